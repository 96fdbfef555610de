package dev.loam.kafka;

import dev.loam.testing.ChildJvm;
import java.io.IOException;
import java.lang.ProcessBuilder.Redirect;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ExecutionException;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.common.Uuid;

/**
 * Three brokers with Kafka's default settings, each in a child JVM. The first is the controller.
 */
final class Cluster implements AutoCloseable {
  private static final int SIZE = 3;

  // The cleaner's buffer alone would take a third of such a JVM's memory.
  private static final String SETTINGS =
      """
      process.roles=%s
      node.id=%s
      listeners=%s
      controller.listener.names=CONTROLLER
      controller.quorum.voters=1@127.0.0.1:%s
      log.dirs=%s
      log.cleaner.dedupe.buffer.size=2097152
      """;

  private final List<Process> processes = new ArrayList<>();
  private final List<String> addresses = new ArrayList<>();
  private int topicCount;

  Cluster(Path folder) throws IOException, InterruptedException {
    Uuid id = Uuid.randomUuid();
    int controllerPort = freePort();
    for (int node = 1; node <= SIZE; node++) {
      Path own = Files.createDirectory(folder.resolve("broker" + node));
      addresses.add("127.0.0.1:" + freePort());
      String listeners =
          "PLAINTEXT://"
              + addresses.getLast()
              + (node == 1 ? ",CONTROLLER://127.0.0.1:" + controllerPort : "");
      String roles = node == 1 ? "broker,controller" : "broker";
      Files.writeString(
          own.resolve("server.properties"),
          SETTINGS.formatted(roles, node, listeners, controllerPort, own.resolve("data")));
      processes.add(
          Broker.smallJvm()
              .prepare(Broker.class, own, id)
              .redirectOutput(Redirect.to(own.resolve("output").toFile()))
              .start());
    }
    var deadline = Deadline.after(Duration.ofMinutes(3));
    try (Admin admin = admin()) {
      while (brokerCount(admin) < SIZE) {
        if (deadline.hasPassed() || !processes.stream().allMatch(Process::isAlive)) {
          close();
          throw new AssertionError(Files.readString(folder.resolve("broker1/output")));
        }
        Thread.sleep(200);
      }
    }
  }

  Topic newTopic() {
    return Topic.named("topic" + ++topicCount)
        .withBrokers(String.join(",", addresses))
        .withTimeout(Duration.ofSeconds(60));
  }

  Admin admin() {
    return Admin.create(new ClientConfig(newTopic()).admin());
  }

  void kill(int node) {
    ChildJvm.kill(processes.get(node - 1));
  }

  @Override
  public void close() {
    processes.forEach(ChildJvm::kill);
  }

  private static int brokerCount(Admin admin) throws InterruptedException {
    try {
      return admin.describeCluster().nodes().get().size();
    } catch (ExecutionException _) {
      return 0;
    }
  }

  private static int freePort() throws IOException {
    try (var socket = Broker.loopbackSocket()) {
      return socket.getLocalPort();
    }
  }
}
