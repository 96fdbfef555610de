package dev.loam.kafka;

import dev.loam.testing.ChildJvm;
import dev.loam.testing.Folders;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.ProcessBuilder.Redirect;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import kafka.Kafka;
import kafka.tools.StorageTool;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.common.Uuid;
import org.junit.jupiter.api.extension.ExtensionContext;
import org.junit.jupiter.api.extension.ParameterContext;
import org.junit.jupiter.api.extension.ParameterResolver;

/** A real single-node KRaft broker on loopback, in a child JVM. All tests of a run share one. */
public final class Broker implements AutoCloseable {
  private static final String SETTINGS =
      """
      process.roles=broker,controller
      node.id=1
      listeners=PLAINTEXT://127.0.0.1:%1$s,CONTROLLER://127.0.0.1:%2$s
      advertised.listeners=PLAINTEXT://127.0.0.1:%1$s,CONTROLLER://127.0.0.1:%2$s
      controller.listener.names=CONTROLLER
      controller.quorum.voters=1@127.0.0.1:%2$s
      log.dirs=%3$s
      metric.reporters=
      auto.create.topics.enable=false
      offsets.topic.num.partitions=1
      offsets.topic.replication.factor=1
      transaction.state.log.num.partitions=1
      transaction.state.log.replication.factor=1
      transaction.state.log.min.isr=1
      share.coordinator.state.topic.num.partitions=1
      num.network.threads=1
      num.io.threads=2
      num.recovery.threads.per.data.dir=1
      background.threads=1
      group.coordinator.threads=1
      log.cleaner.dedupe.buffer.size=2097152
      log.index.size.max.bytes=65536
      broker.heartbeat.interval.ms=250
      broker.session.timeout.ms=3000
      """;

  /** Gives a test the broker as a parameter. JUnit stops it after the last test. */
  public static final class Shared implements ParameterResolver {
    @Override
    public boolean supportsParameter(ParameterContext parameter, ExtensionContext context) {
      return parameter.getParameter().getType() == Broker.class;
    }

    @Override
    public Object resolveParameter(ParameterContext parameter, ExtensionContext context) {
      var store = context.getRoot().getStore(ExtensionContext.Namespace.GLOBAL);
      Broker broker = store.getOrComputeIfAbsent(Broker.class, _ -> new Broker(), Broker.class);
      broker.start();
      return broker;
    }
  }

  private final AtomicInteger topicCount = new AtomicInteger();
  private final Path folder;
  private final String address;
  private Process process;

  private Broker() {
    try (var forClients = loopbackSocket();
        var forController = loopbackSocket()) {
      folder = Files.createTempDirectory("loam-broker");
      address = "127.0.0.1:" + forClients.getLocalPort();
      Files.writeString(
          folder.resolve("server.properties"),
          SETTINGS.formatted(
              forClients.getLocalPort(), forController.getLocalPort(), folder.resolve("data")));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Returns a socket that listens on a free port, and answers nothing. */
  public static ServerSocket loopbackSocket() throws IOException {
    return new ServerSocket(0, 50, InetAddress.ofLiteral("127.0.0.1"));
  }

  /** Returns the value for {@code bootstrap.servers}. */
  public String address() {
    return address;
  }

  /** Returns a topic that no other test uses. */
  public Topic newTopic() {
    return Topic.named("topic" + topicCount.incrementAndGet())
        .withBrokers(address)
        .withTimeout(Duration.ofSeconds(60));
  }

  Admin admin() {
    return Admin.create(new ClientConfig(newTopic()).admin());
  }

  /** Returns a JVM for a broker, or for another party that a test kills. */
  static ChildJvm smallJvm() {
    return new ChildJvm().light().with("-Xmx384m", "-XX:-UsePerfData");
  }

  /** Starts the broker unless it runs, and waits until it answers. */
  void start() {
    if (process != null && process.isAlive()) {
      return;
    }
    Path output = folder.resolve("output");
    try {
      process =
          smallJvm()
              .prepare(Broker.class, folder)
              .redirectOutput(Redirect.to(output.toFile()))
              .start();
      var deadline = Deadline.after(Duration.ofMinutes(2));
      Topic probe =
          newTopic()
              .withConfig(Map.of("reconnect.backoff.max.ms", 100))
              .withTimeout(Duration.ofSeconds(2));
      while (!answers(probe)) {
        if (!process.isAlive() || deadline.hasPassed()) {
          kill();
          throw new AssertionError("The broker did not start: " + Files.readString(output));
        }
      }
    } catch (IOException | InterruptedException e) {
      throw new AssertionError(e);
    }
  }

  private static boolean answers(Topic probe) throws InterruptedException {
    try {
      return probe.logs().isEmpty();
    } catch (BrokerUnreachableException _) {
      return false;
    }
  }

  void kill() {
    ChildJvm.kill(process);
  }

  @Override
  public void close() throws IOException {
    if (process != null) {
      kill();
    }
    Folders.delete(folder);
  }

  /** The child's part. */
  public static void main(String[] arguments) {
    ChildJvm.dieWithParent();
    Path folder = Path.of(arguments[0]);
    String settings = folder.resolve("server.properties").toString();
    if (Files.notExists(folder.resolve("data"))) {
      String id = arguments.length > 1 ? arguments[1] : Uuid.randomUuid().toString();
      String[] format = {"format", "--cluster-id=" + id, "--config", settings};
      StorageTool.execute(format, System.out);
    }
    Kafka.main(new String[] {settings});
  }
}
