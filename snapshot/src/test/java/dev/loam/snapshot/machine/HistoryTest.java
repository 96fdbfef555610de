package dev.loam.snapshot.machine;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.allocator.Heap;
import dev.loam.allocator.collections.HeapLongLongMap;
import dev.loam.eventlog.EventLog;
import dev.loam.eventlog.Tailer;
import dev.loam.snapshot.Fixtures;
import dev.loam.snapshot.Snapshots;
import org.junit.jupiter.api.Test;

class HistoryTest extends MachineFixture {
  /** Makes four epochs of ten events, with a snapshot after the second and the third. */
  private StateMachine runFortyEvents() {
    StateMachine machine = open(MANUAL);
    for (long last = 10; last <= 40; last += 10) {
      submit(machine, last - 9, last);
      log.roll();
      if (last == 20 || last == 30) {
        Snapshots.of(heap).create("at-" + last);
      }
    }
    return machine;
  }

  @Test
  void rebuildsAnyEventFromTheNearestStart() {
    StateMachine machine = runFortyEvents();
    for (long number : new long[] {0, 7, 20, 26, 40}) {
      calls.set(0);
      Heap fork = machine.rebuild(number, "as-of-" + number);
      assertThat(calls).hasValue(number == 40 ? 10 : number % 10);
      fork.rollback();
      assertThat(fork.lastEvent()).isEqualTo(number);
      assertAfter(fork, number);
    }
    assertAfter(heap, 40);
    assertThatIllegalArgumentException().isThrownBy(() -> machine.rebuild(41, "future"));
    assertThatIllegalArgumentException().isThrownBy(() -> machine.rebuild(5, "main"));
    assertAfter(heap, 40);
  }

  @Test
  void stateFromBeforeTheFirstEventIsNotLeftOutOfARebuild() {
    open(MANUAL).close();
    Fixtures.put(heap, "given", "not in the log");
    StateMachine machine = open(MANUAL);
    submit(machine, 1, 5);
    assertThat(machine.rebuild(2, "early").roots()).containsKey("given");
    machine.commit();
    assertThatThrownBy(() -> machine.rebuild(2, "late")).hasMessageContaining("no snapshot");
  }

  @Test
  void openingTwiceBeforeTheFirstEventStillLetsTheLogRebuild() {
    MachineOptions options = MANUAL.withSetup(target -> HeapLongLongMap.of(target, "ledger"));
    open(options).close();
    reopen();
    StateMachine machine = open(options);
    submit(machine, 1, 5);
    machine.commit();
    assertAfter(machine.rebuild(2, "early"), 2);
  }

  @Test
  void stateThatWasAddedToTheSetUpIsNotLeftOutOfARebuild() {
    MachineOptions options = MANUAL.withSetup(target -> HeapLongLongMap.of(target, "rates"));
    open(options).close();
    Snapshots.of(heap).create("without the rate");
    HeapLongLongMap.of(heap, "rates").put(1L, 2L);
    StateMachine machine = open(options);
    submit(machine, 1, 5);
    machine.commit();
    assertThatThrownBy(() -> machine.rebuild(2, "early")).hasMessageContaining("no snapshot");
  }

  @Test
  void noRebuildStartsFromASnapshotOfWhatTheHeapHeldBefore() {
    Fixtures.put(heap, "old", "gone before the first event");
    Snapshots.of(heap).create("of other state");
    try (StateMachine earlier = open(MANUAL)) {
      submit(earlier, 11, 12);
      Snapshots.of(heap).create("of another log");
    }
    Heap.delete(store, "main");
    heap = Heap.of(store);
    log = EventLog.of(store, "second");
    StateMachine machine = open(MANUAL);
    submit(machine, 1, 5);
    machine.commit();
    for (long number : new long[] {1, 3}) {
      Heap fork = machine.rebuild(number, "as-of-" + number);
      assertThat(fork.roots()).containsOnlyKeys("ledger");
      assertAfter(fork, number);
    }
  }

  @Test
  void trimsWhatNoSnapshotOrPositionNeeds() {
    StateMachine machine = runFortyEvents();
    try (Tailer tailer = log.tailer("shipper")) {
      tailer.seek(15);
      tailer.savePosition();
    }
    assertThat(machine.trimLog()).isEqualTo(1);
    log.deletePosition("shipper");
    assertThat(machine.trimLog()).isEqualTo(1);
    assertAfter(machine.rebuild(21, "kept"), 21);
    assertThatThrownBy(() -> machine.rebuild(19, "gone")).hasMessageContaining("no snapshot");
    assertThat(Heap.names(store)).doesNotContain("gone");

    Snapshots.of(heap).delete("at-20");
    Snapshots.of(heap).delete("at-30");
    assertThat(machine.trimLog()).isEqualTo(2);
    reopen();
    submit(open(MANUAL), 41, 41);
    assertAfter(heap, 41);
  }

  @Test
  void trimsNothingThatAnotherHeapOfTheLogNeeds() {
    StateMachine.open(Heap.of(store, "slow"), log, Ledger::apply).close();
    assertThat(runFortyEvents().trimLog()).isZero();
    assertThat(StateMachine.firstNeeded(log)).hasValue(1);
  }

  @Test
  void aHeapWhoseEventsAreGoneIsRefused() {
    runFortyEvents().close();
    log.dropBefore(31);
    Snapshots.of(heap).restore("at-20");
    assertThatThrownBy(() -> open(MANUAL)).hasMessageContaining("needs event 21");
  }
}
