package dev.loam.cli.kafka;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.arena.Store;
import dev.loam.cli.Cli;
import dev.loam.cli.frame.ExitCode;
import dev.loam.eventlog.EventLog;
import dev.loam.kafka.Broker;
import dev.loam.kafka.Follower;
import dev.loam.kafka.ShippedLog;
import dev.loam.kafka.Topic;
import java.io.IOException;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;

@ExtendWith(Broker.Shared.class)
@Timeout(600)
class KafkaCommandTest {
  @TempDir Path folder;
  private Object[] topicOptions = {};

  @Test
  void shipFollowAndPromote(Broker broker) throws IOException {
    Path config = folder.resolve("client.properties");
    Files.writeString(config, "bootstrap.servers=" + broker.address());
    use(broker, "--config", config);
    Path primary = folder.resolve("primary.loam");
    Path standby = folder.resolve("standby.loam");
    append(primary, "orders", "a\nb\n");
    append(primary, "audit", "x\n");

    kafka("follow", standby, "--once").fails(ExitCode.FAILED, "There are no logs in topic");
    assertThat(standby).doesNotExist();
    kafka("ship", primary, "--log", "order").fails(ExitCode.FAILED, "\"audit\", \"orders\"");
    Cli shipped = kafka("ship", primary, "--once").succeeds();
    assertThat(shipped.out()).contains("Shipped log \"orders\", whose last event is 2.");
    assertThat(shipped.err()).isEmpty();
    assertThat(kafka("follow", standby, "--once", "--log", "orders", "--json").succeeds().out())
        .isEqualTo("[{\"log\":\"orders\",\"lastNumber\":2}]\n");

    append(primary, "orders", "lost\n");
    kafka("promote", standby).succeeds();
    assertThat(cat(standby, "audit")).isEqualTo("x\n");
    kafka("ship", primary, "--once").fails(ExitCode.FAILED, "is fenced");
    append(standby, "orders", "c\n");
    kafka("ship", standby, "--once", "--log", "orders").succeeds();
    assertThat(kafka("status").succeeds().out()).containsPattern("orders +1 +3 +2 ");
    assertThat(kafka("status", "--json").succeeds().json().getAsJsonArray()).hasSize(2);
    assertThat(kafka("follow", primary).fails(ExitCode.FAILED).err())
        .containsOnlyOnce("has diverged");
    Cli.run("check", primary).succeeds();
    Cli.run("check", standby).succeeds();
  }

  @Test
  @Tag("ci")
  void runningCommandsTakeOnNewLogsAndAFencedShipperExits(Broker broker) throws Exception {
    use(broker, "--bootstrap-server", broker.address());
    Path primary = folder.resolve("primary.loam");
    Path standby = folder.resolve("standby.loam");
    Path output = folder.resolve("output");
    append(primary, "first", "a\n");

    var shipping =
        CompletableFuture.supplyAsync(() -> kafka("ship", primary), Thread::startVirtualThread);
    Process following =
        Cli.process(line("follow", standby))
            .redirectErrorStream(true)
            .redirectOutput(output.toFile())
            .start();
    try {
      for (String log : new String[] {"first", "second"}) {
        while (!cat(standby, log).equals("a\n")) {
          assertThat(following.isAlive() && !shipping.isDone()).as("both run").isTrue();
          Thread.sleep(100);
        }
        if (log.equals("first")) {
          append(primary, "second", "a\n");
        }
      }
      kafka("promote", standby).fails(ExitCode.LOCKED);
    } finally {
      following.destroyForcibly().waitFor();
    }
    assertThat(Files.readAllLines(output)).allMatch(line -> line.matches("(Waiting|Following) .*"));

    kafka("promote", standby).succeeds();
    shipping.get(60, SECONDS).fails(ExitCode.FAILED, "is fenced");
    Cli.run("check", standby).succeeds();
  }

  @Test
  @Tag("ci")
  void aLogThatIsShippedDuringAPromotionIsPromotedToo(Broker broker) throws Exception {
    Topic topic = broker.newTopic();
    topicOptions = new Object[] {"--topic", topic.name(), "--bootstrap-server", broker.address()};
    Path primary = folder.resolve("primary.loam");
    append(primary, "early", "a\n");
    append(primary, "late", "b\n");
    kafka("ship", primary, "--once").succeeds();

    try (Store store = Store.open(folder.resolve("standby.loam"));
        var crew =
            new Crew<>(name -> Follower.start(EventLog.of(store, name), topic), Follower::close)) {
      crew.enlist(List.of("early"));
      assertThat(PromoteCommand.promoteAll(crew, () -> LogsChoice.namesIn(topic)))
          .containsExactly(new Reached("early", 1), new Reached("late", 1));
      assertThat(topic.logs()).extracting(ShippedLog::primary).containsOnly(store.id());
    }
  }

  @Test
  void mistakesAndASilentBrokerCreateNothing() throws IOException {
    Path store = folder.resolve("standby.loam");
    kafka("follow", store, "--topic", "t").fails(ExitCode.USAGE, "--bootstrap-server");
    Path empty = Files.createFile(folder.resolve("empty.properties"));
    kafka("follow", store, "--topic", "t", "--config", empty)
        .fails(ExitCode.FAILED, "No Kafka broker is named");
    try (ServerSocket silent = Broker.loopbackSocket()) {
      String address = "127.0.0.1:" + silent.getLocalPort();
      topicOptions = new Object[] {"--bootstrap-server", address, "--timeout", 1};
      kafka("follow", store, "--topic", "a b").fails(ExitCode.USAGE, "cannot name a topic");
      kafka("follow", store, "--topic", "t").fails(ExitCode.FAILED, "Cannot reach", address);
      kafka("ship", store, "--topic", "t").fails(ExitCode.FAILED, store.toString());
      kafka("promote", store, "--topic", "t").fails(ExitCode.FAILED, store.toString());
    }
    assertThat(store).doesNotExist();
  }

  private void use(Broker broker, String option, Object value) {
    topicOptions =
        new Object[] {"--topic", broker.newTopic().name(), "--timeout", 60, option, value};
  }

  private Object[] line(Object... arguments) {
    return Stream.of(new Object[] {"kafka"}, arguments, topicOptions).flatMap(Stream::of).toArray();
  }

  private Cli kafka(Object... arguments) {
    return Cli.run(line(arguments));
  }

  private static void append(Path store, String log, String lines) {
    Cli.runWithInput(lines.getBytes(UTF_8), "log", "append", store, "--log", log).succeeds();
  }

  private static String cat(Path store, String log) {
    return Cli.run("log", "cat", store, "--log", log).out();
  }
}
