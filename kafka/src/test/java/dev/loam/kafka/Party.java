package dev.loam.kafka;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.arena.Store;
import dev.loam.snapshot.machine.StateMachine;
import dev.loam.testing.ChildJvm;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;

/** A primary or a standby in a JVM of its own, which prints how far it has come until killed. */
final class Party implements AutoCloseable {
  enum Role {
    PRIMARY,
    STANDBY
  }

  private static final int BURST = 20;

  private final Path output;
  private final ProcessBuilder command;
  private Process process;

  Party(Role role, Path store, Broker broker, Topic topic) throws IOException {
    output = Path.of(store + ".out");
    command =
        Broker.smallJvm()
            .prepare(Party.class, role, store, broker.address(), topic.name())
            .redirectOutput(output.toFile());
    start();
  }

  void start() throws IOException {
    process = command.start();
  }

  /** Returns the last number printed since the start: replicated, or received. */
  long reached() throws IOException {
    List<String> lines = Files.readString(output, UTF_8).lines().toList();
    assertThat(lines).as("all that it printed").allMatch(line -> line.matches("\\d+"));
    return lines.stream().mapToLong(Long::parseLong).max().orElse(0);
  }

  void awaitMoreThan(long number) throws Exception {
    var deadline = Deadline.after(ReplicationFixture.PATIENCE);
    while (reached() <= number) {
      assertThat(process.isAlive() && !deadline.hasPassed()).as("it goes on").isTrue();
      Thread.sleep(20);
    }
  }

  void kill() {
    ChildJvm.kill(process);
  }

  @Override
  public void close() {
    kill();
  }

  public static void main(String[] arguments) throws Exception {
    ChildJvm.dieWithParent();
    Topic topic =
        Topic.named(arguments[3])
            .withBrokers(arguments[2])
            .withConfig(Map.of("topic.max.message.bytes", Ledger.MESSAGE_BYTES))
            .withTimeout(ReplicationFixture.PATIENCE);
    boolean isStandby = Role.valueOf(arguments[0]) == Role.STANDBY;
    StateMachine machine = Ledger.open(Store.open(Path.of(arguments[1])), isStandby);
    if (isStandby) {
      Follower follower = Follower.start(machine, topic);
      while (follower.awaitReceived(follower.receivedNumber() + 1, Duration.ofDays(1))) {
        System.out.println(follower.receivedNumber());
      }
    } else {
      Shipper shipper = Shipper.start(machine.log(), topic);
      long lastNumber;
      do { // It runs a burst ahead of the shipper, so that a kill finds a transaction under way.
        System.out.println(shipper.replicatedNumber());
        lastNumber = machine.lastEvent();
        Ledger.submitUpTo(machine, lastNumber + BURST);
      } while (shipper.awaitReplicated(lastNumber, Duration.ofDays(1)));
    }
  }
}
