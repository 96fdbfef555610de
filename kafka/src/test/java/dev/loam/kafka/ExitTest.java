package dev.loam.kafka;

import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.allocator.Heap;
import dev.loam.arena.Store;
import dev.loam.eventlog.EventLog;
import dev.loam.snapshot.machine.MachineOptions;
import dev.loam.snapshot.machine.StateMachine;
import dev.loam.testing.ChildJvm;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.Phaser;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** {@link System#exit} from a callback ends the process, with hooks that close everything. */
@Tag("ci")
class ExitTest extends ReplicationFixture {
  private static final int STATUS = 42;

  @Test
  void fromAShippersFutureAndAFollowersHandler() throws Exception {
    Path output = folder.resolve("output.txt");
    Process child =
        Broker.smallJvm()
            .prepare(Exiting.class, folder, broker.address(), topic.name())
            .redirectOutput(output.toFile())
            .start();
    boolean hasEnded = child.waitFor(PATIENCE.toSeconds(), SECONDS);
    ChildJvm.kill(child);
    assertThat(Files.readAllLines(output))
        .containsExactlyInAnyOrder("closed primary", "closed worker", "closed caller");
    assertThat(hasEnded).isTrue();
    assertThat(child.exitValue()).isEqualTo(STATUS);
    assertThat(EventLog.of(store("worker")).lastNumber()).isEqualTo(1);
  }

  /** Three threads exit together: a shipper's, a follower's, and one that calls a follower. */
  static final class Exiting {
    private static final Phaser TOGETHER = new Phaser(3);

    private Exiting() {}

    public static void main(String[] arguments) throws Exception {
      ChildJvm.dieWithParent();
      Path folder = Path.of(arguments[0]);
      Topic topic =
          Topic.named(arguments[2]).withBrokers(arguments[1]).withTimeout(Duration.ofHours(1));

      Store primary = Store.open(folder.resolve("primary"));
      EventLog log = EventLog.of(primary);
      Shipper shipper = Shipper.start(log, topic);
      closeAtExit(primary, shipper);
      follow(EventLog.of(Store.open(folder.resolve("worker"))), topic);
      var _ = shipper.whenReplicated(1).thenRun(Exiting::exit);
      log.append(new byte[1]);

      // A promotion holds the follower's lock while its machine meets an event of its own log.
      Shipper.start(EventLog.of(primary, "other"), topic).close();
      Store caller = Store.open(folder.resolve("caller"));
      Follower follower = follow(EventLog.of(caller, "other"), topic);
      EventLog.of(caller, "other").append(new byte[1]);
      follower.promote();
    }

    private static Follower follow(EventLog log, Topic topic) throws InterruptedException {
      Store store = log.store();
      var options = MachineOptions.defaults().withStandby(true);
      var machine = StateMachine.open(Heap.of(store), log, (_, _) -> exit(), options);
      Follower follower = Follower.start(machine, topic);
      closeAtExit(store, follower, machine);
      return follower;
    }

    private static void exit() {
      TOGETHER.arriveAndAwaitAdvance();
      System.exit(STATUS);
    }

    private static void closeAtExit(Store store, AutoCloseable... first) {
      Runnable hook =
          () -> {
            try (store) {
              for (AutoCloseable each : first) {
                each.close();
              }
            } catch (Exception e) {
              throw new IllegalStateException(e);
            }
            System.out.println("closed " + store.path().getFileName());
          };
      Runtime.getRuntime().addShutdownHook(new Thread(hook));
    }
  }
}
