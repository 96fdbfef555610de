package dev.loam.snapshot.machine;

import static dev.loam.snapshot.Fixtures.assertSound;
import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.allocator.Heap;
import dev.loam.arena.CopyMode;
import dev.loam.arena.Store;
import dev.loam.eventlog.EventLog;
import dev.loam.snapshot.Fixtures;
import dev.loam.snapshot.Retention;
import dev.loam.snapshot.Snapshot;
import dev.loam.snapshot.Snapshots;
import dev.loam.testing.ChildJvm;
import java.io.BufferedReader;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A machine in another process is killed at random moments, recovery included. */
class KillTest {
  @TempDir Path folder;

  @Test
  void killedAFewTimesItEqualsOneNeverKilled() throws Exception {
    kill(5);
  }

  @Tag("long")
  @Test
  void killed200TimesItEqualsOneNeverKilled() throws Exception {
    kill(200);
  }

  @Test
  void anEventThatKillsTheProcessIsNeverReplayed() throws Exception {
    Path path = folder.resolve("s.loam");
    assertThat(start(path, CopyMode.LAZY, "halt").waitFor()).isEqualTo(9);
    try (Store store = Store.open(path)) {
      var machine = StateMachine.open(Heap.of(store), EventLog.of(store), Ledger::apply);
      assertThat(machine.read(Ledger::stateOf)).isEqualTo(Ledger.stateAfter(1));
      assertSound(store);
    }
  }

  private void kill(int times) throws Exception {
    Path path = folder.resolve("killed.loam");
    var random = new Random(times);
    List<CopyMode> modes = List.of(CopyMode.values());
    long released = 0;
    for (int round = 0; round < times; round++) {
      Process child = start(path, modes.get(round % modes.size()), "run");
      BufferedReader output = child.inputReader();
      // One kill in four is timed from before the store is opened, and the rest from an effect.
      assertThat(output.readLine()).isEqualTo("opening");
      if (round % 4 != 3) {
        released = nextEffect(output.readLine(), released);
      }
      var lines = CompletableFuture.supplyAsync(() -> output.lines().toList());
      Thread.sleep(random.nextInt(400));
      child.toHandle().destroyForcibly();
      assertThat(child.waitFor()).isEqualTo(128 + 9);
      for (String line : lines.join()) {
        released = nextEffect(line, released);
      }
      try (Store store = Fixtures.read(path);
          Heap heap = Heap.viewOf(store, "main")) {
        long lastNumber = EventLog.of(store).lastNumber();
        assertThat(lastNumber).isGreaterThanOrEqualTo(Math.max(released, heap.lastEvent()));
        assertThat(Ledger.stateOf(heap)).isEqualTo(Ledger.stateAfter(heap.lastEvent()));
        assertThat(LongStream.rangeClosed(heap.lastEvent() + 1, lastNumber))
            .as("each durable event is recorded as acknowledged")
            .allMatch(AcknowledgedEvents.of(EventLog.of(store))::contains);
      }
    }
    assertEqualsOneNeverKilled(path);
  }

  private static long nextEffect(String line, long lastReleased) {
    assertThat(Long.parseLong(line)).as("an effect, at most once").isGreaterThan(lastReleased);
    return Long.parseLong(line);
  }

  private void assertEqualsOneNeverKilled(Path path) {
    try (Store killed = Store.open(path);
        Store calm = Store.open(folder.resolve("calm.loam"))) {
      var machine = StateMachine.open(Heap.of(killed), EventLog.of(killed), Ledger::apply);
      var control = StateMachine.open(Heap.of(calm), EventLog.of(calm), Ledger::apply);
      MachineFixture.submit(control, 1, machine.lastEvent());
      assertThat(machine.read(Ledger::stateOf)).isEqualTo(control.read(Ledger::stateOf));
      for (Snapshot snapshot : Snapshots.all(killed)) {
        try (Heap heap = Snapshots.of(killed, "main").open(snapshot.name())) {
          MachineFixture.assertAfter(heap, snapshot.lastEvent());
        }
      }
      assertSound(killed);
    }
  }

  private static Process start(Path store, CopyMode mode, String task) throws IOException {
    return new ChildJvm().quick().showingErrors().start(Child.class, store, mode.name(), task);
  }

  /** Submits 1, 2, 3 and so on, with refusals, snapshots, trimming and cleaning in between. */
  static final class Child {
    private Child() {}

    static void main(String[] arguments) {
      System.out.println("opening");
      Store store = Fixtures.open(Path.of(arguments[0]), CopyMode.valueOf(arguments[1]));
      var rule = CommitRule.defaults().withEvents(170).withInterval(Duration.ofMillis(15));
      StateMachine machine =
          StateMachine.open(
              Heap.of(store),
              EventLog.of(store),
              Child::apply,
              MachineOptions.defaults().withCommitRule(rule));
      if (arguments[2].equals("halt")) {
        machine.execute(Ledger.event(1));
        machine.submit(Ledger.event(Ledger.HALTS));
      }
      machine.log().setEpochBytes(16_000);
      Snapshots.of(machine.heap()).setRetention(Retention.keepLast(3));
      // The parent is gone if nobody reads the output.
      while (!System.out.checkError()) {
        afterEvent(machine, machine.submit(Ledger.event(machine.lastEvent() + 1)));
      }
    }

    private static void apply(Heap heap, Event event) {
      Ledger.apply(heap, event);
      long number = event.number();
      if (number % 10 == 0) {
        event.emit(() -> System.out.print(number + "\n"));
      }
    }

    private static void afterEvent(StateMachine machine, long number) {
      if (number % 97 == 0) {
        try {
          machine.submit(Ledger.event(Ledger.THROWS));
        } catch (EventFailedException _) {
          // As it should be.
        }
      }
      if (number % 450 == 0) {
        Snapshots.of(machine.heap()).createAsync("at-" + number).join();
        machine.trimLog();
      }
      if (number % 2000 == 0) {
        machine.heap().store().compact();
      }
    }
  }
}
