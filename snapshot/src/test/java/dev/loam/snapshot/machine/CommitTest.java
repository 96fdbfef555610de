package dev.loam.snapshot.machine;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.allocator.Heap;
import dev.loam.arena.StoreException;
import dev.loam.eventlog.EventLog;
import dev.loam.snapshot.Fixtures;
import dev.loam.snapshot.Snapshots;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;

class CommitTest extends MachineFixture {
  @Test
  void openingReplaysOnlyTheTail() {
    submit(open(MANUAL), 1, 50);
    reopen();
    append(51, 52, 53);
    calls.set(0);
    StateMachine machine = open(MANUAL);
    assertThat(calls).hasValue(3);
    assertThat(machine.replayedCount()).isEqualTo(3);
    assertAfter(heap, 53);
  }

  @Test
  void commitsByEvents() {
    submit(open(MANUAL.withCommitRule(NEVER.withEvents(10))), 1, 29);
    assertThat(committedEvent()).isEqualTo(20);
  }

  @Test
  void commitsByDirtyPages() {
    StateMachine machine =
        open(
            MANUAL.withCommitRule(NEVER.withDirtyPages(1000)),
            (target, event) -> {
              if (event.number() == 5) {
                target.fill(target.allocate(5 << 20), 5 << 20, (byte) 1);
              }
            });
    submit(machine, 1, 7);
    assertThat(committedEvent()).isEqualTo(5);
  }

  @Test
  void commitsByTimeWithNoFurtherEvent() throws InterruptedException {
    StateMachine machine = open(MANUAL.withCommitRule(NEVER.withInterval(Duration.ofMillis(20))));
    for (long number = 1; number <= 2; number++) {
      submit(machine, number, number);
      while (committedEvent() < number) {
        Thread.sleep(5);
      }
      assertThat(log.durableNumber()).isEqualTo(number);
    }
  }

  @Test
  void noKindOfCommitPutsTheHeapAheadOfTheLog() {
    StateMachine machine = open(MANUAL);
    List<Runnable> commits =
        List.of(
            heap::commit,
            () -> heap.commitAsync().join(),
            () -> heap.write(() -> {}),
            () -> Snapshots.of(heap).create("a"),
            () -> Snapshots.of(heap).createAsync("b").join());
    for (Runnable commit : commits) {
      long number = machine.submit(Ledger.event(1));
      assertThat(log.durableNumber()).isLessThan(number);
      commit.run();
      assertThat(committedEvent()).isEqualTo(number);
      assertThat(log.durableNumber()).isEqualTo(number);
    }
  }

  @Test
  void theLogOverrulesARollbackAndARestore() {
    StateMachine machine = open(MANUAL);
    submit(machine, 1, 5);
    Snapshots.of(heap).create("a");
    submit(machine, 6, 10);
    heap.rollback();
    assertThat(machine.read(Ledger::stateOf)).isEqualTo(Ledger.stateAfter(10));
    Snapshots.of(heap).restore("a");
    assertThat(machine.submit(Ledger.event(11))).isEqualTo(11);
    assertAfter(heap, 11);
  }

  @Test
  void theSetUpRunsAgainAfterARestoreAndNotAfterARollback() {
    Snapshots.of(heap).create("bare");
    var setUps = new AtomicLong();
    StateMachine machine =
        open(
            MANUAL.withSetup(target -> Fixtures.put(target, "run", "" + setUps.incrementAndGet())));
    submit(machine, 1, 2);
    heap.rollback();
    assertThat(machine.<String>read(target -> Fixtures.textOf(target, "run"))).isEqualTo("1");
    Snapshots.of(heap).restore("bare");
    assertThat(machine.<String>read(target -> Fixtures.textOf(target, "run"))).isEqualTo("2");
  }

  @Test
  void aRollbackKeepsNoEventFromASyncOrAClose() {
    StateMachine machine = open(MANUAL);
    for (Runnable sync : List.<Runnable>of(machine::sync, machine::close)) {
      long number = machine.submit(Ledger.event(1));
      heap.rollback();
      sync.run();
      assertThat(log.durableNumber()).isEqualTo(number);
    }
  }

  @Test
  void upkeepCollectsGarbageBetweenEvents() {
    var options =
        MANUAL.withCommitRule(NEVER.withEvents(4)).withUpkeep(h -> h.collector().collect());
    submit(open(options, (target, _) -> target.allocate(1000, Heap.LEAF)), 1, 8);
    assertAfter(heap, 8);
  }

  @Test
  void aFailedUpkeepIsTakenBackAndLosesNoEvent() {
    StateMachine machine =
        open(
            MANUAL.withUpkeep(
                target -> {
                  target.setRoot("ledger", Heap.NULL);
                  throw new ArithmeticException();
                }));
    submit(machine, 1, 3);
    assertThatThrownBy(machine::commit).isInstanceOf(ArithmeticException.class);
    assertAfter(heap, 3);
  }

  @Test
  void aHeapHasOneMachineAndOneLog() {
    StateMachine machine = open(MANUAL);
    submit(machine, 1, 2);
    assertThatIllegalStateException().isThrownBy(() -> open(MANUAL));
    machine.close();
    machine.close();
    assertThatIllegalStateException().isThrownBy(() -> submit(machine, 3, 3));

    log = EventLog.of(store, "other");
    append(7, 8, 9);
    assertThatThrownBy(() -> open(MANUAL))
        .isInstanceOf(StoreException.class)
        .hasMessageContaining("another log");
    log = EventLog.of(store);
    assertThat(open(MANUAL).lastEvent()).isEqualTo(2);
  }

  @Test
  void anInterruptStopsNothing() {
    StateMachine machine = open(MANUAL, (_, event) -> event.emit(() -> {}));
    Thread.currentThread().interrupt();
    machine.execute(Ledger.event(1));
    machine.close();
    assertThat(Thread.interrupted()).isTrue();
    assertThat(committedEvent()).isEqualTo(1);
  }
}
