package dev.loam.snapshot.machine;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.allocator.Heap;
import dev.loam.allocator.collections.HeapLongList;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;

class FailureTest extends MachineFixture {
  private final List<Long> failed = new ArrayList<>();
  private final MachineOptions noting = MANUAL.withFailureListener(e -> failed.add(e.number()));

  @Test
  void aRefusedEventLeavesNoTraceInHeapOrLog() {
    StateMachine machine = open(MANUAL);
    submit(machine, 1, 5);
    assertThatThrownBy(() -> machine.submit(Ledger.event(Ledger.THROWS)))
        .isInstanceOf(EventFailedException.class)
        .hasCauseInstanceOf(IllegalArgumentException.class);
    submit(machine, 6, 7);
    assertThatThrownBy(() -> machine.submit(Ledger.event(Ledger.OVERFLOWS)))
        .isInstanceOf(EventFailedException.class)
        .hasCauseInstanceOf(StackOverflowError.class);
    assertThat(machine.submit(Ledger.event(8))).isEqualTo(8);
    assertAfter(heap, 8);
  }

  @Test
  void anEventRefusedBeforeAnyChangeTakesNothingBack() {
    StateMachine machine = StateMachine.open(heap, log, this::countOrRefuse, MANUAL);
    long generation = heap.generation();
    machine.submit(new byte[] {1});
    assertThatThrownBy(() -> machine.submit(new byte[0])).isInstanceOf(EventFailedException.class);
    assertThat(machine.submit(new byte[] {1})).isEqualTo(2);
    assertThat(calls).hasValue(3);
    assertThat(heap.generation()).isEqualTo(generation);
    assertThat(committedEvent()).isZero();
  }

  @Test
  void aStoreThroughASegmentIsAlwaysTakenBack() {
    heap.write(() -> heap.setRoot("word", heap.allocate(1)));
    MemorySegment word = heap.segment(heap.root("word"));
    StateMachine machine =
        StateMachine.open(
            heap,
            log,
            (_, event) -> {
              word.fill((byte) event.number());
              countOrRefuse(heap, event);
            },
            MANUAL);
    machine.submit(new byte[] {1});
    assertThatThrownBy(() -> machine.submit(new byte[0])).isInstanceOf(EventFailedException.class);
    assertThat(heap.getByte(heap.root("word"))).isOne();
  }

  private void countOrRefuse(Heap target, Event event) {
    calls.incrementAndGet();
    if (event.bytes().length == 0) {
      throw new IllegalArgumentException("refused");
    }
    HeapLongList.of(target, "events").addLong(event.number());
  }

  @Test
  void manyFailuresApplyNoEventAThirdTime() {
    StateMachine machine = open(MANUAL);
    for (long value = 1; value <= 100; value++) {
      submit(machine, value, value);
      assertThatThrownBy(() -> machine.submit(Ledger.event(Ledger.THROWS)));
    }
    assertThat(calls).hasValue(300);
    assertAfter(heap, 100);
  }

  @Test
  void recoveryPassesOverLoggedEventsThatThrowAndSaysSo() {
    append(1, 2, Ledger.THROWS, Ledger.THROWS, 3, Ledger.THROWS);
    assertThat(open(noting).lastEvent()).isEqualTo(6);
    assertThat(failed).containsExactly(3L, 4L, 6L);
    assertAfter(heap, 3);

    reopen();
    assertThat(open(noting).replayedCount()).isZero();
  }

  @Test
  void aLoggedEventGetsADeepStackBeforeItIsBlamed() {
    append(1, 2, 3);
    open(noting, (_, event) -> descend(event.number() == 2 ? 100_000 : 0)).close();
    assertThat(failed).isEmpty();
    append(4, 5);
    open(noting, (_, event) -> descend(event.number() == 5 ? Long.MAX_VALUE : 0));
    assertThat(failed).containsExactly(5L);
    assertAfter(heap, 4);
  }

  private static long descend(long depth) {
    return depth == 0 ? 0 : 1 + descend(depth - 1);
  }

  @Test
  void aListenerThatThrowsKeepsTheEvent() {
    append(1, Ledger.THROWS, 2);
    Consumer<EventFailedException> stop =
        failure -> {
          throw failure;
        };
    assertThatThrownBy(() -> open(MANUAL.withFailureListener(stop)))
        .hasMessageContaining("event 2 of log");
    assertThat(heap.lastEvent()).isEqualTo(1);
    open(noting);
    assertThat(failed).containsExactly(2L);
  }

  @Test
  void anEventIsNotBlamedForALackOfMemoryUntilTheUserSaysSo() {
    append(1, 99, 2);
    StateMachine.Handler starved =
        (_, event) -> {
          if (event.number() == 2) {
            throw new OutOfMemoryError();
          }
        };
    assertThatThrownBy(() -> open(noting, starved)).hasMessageContaining("among the skipped");
    open(noting.withSkippedEvents(List.of(2L)), starved);
    assertThat(failed).isEmpty();
    assertAfter(heap, 2);
  }

  @Test
  void aSkippedNumberDoesNotSwallowANewEvent() {
    StateMachine machine = open(MANUAL.withSkippedEvents(List.of(2L)));
    submit(machine, 1, 3);
    assertAfter(heap, 3);
    assertThatThrownBy(() -> machine.submit(Ledger.event(Ledger.THROWS))); // It replays them.
    assertAfter(heap, 3);
  }

  @Test
  void anErrorInTheUpkeepIsNotReportedAgainstTheEventBeforeIt() {
    MachineOptions options =
        MANUAL
            .withCommitRule(NEVER.withEvents(2))
            .withUpkeep(
                target -> {
                  target.setRoot("ledger", Heap.NULL);
                  throw new OutOfMemoryError();
                });
    submit(open(options), 1, 3);
    assertAfter(heap, 3);
  }

  @Test
  void aHandlerCannotCommitOrRollBackHalfAnEvent() {
    List<Consumer<Heap>> misdeeds = List.of(Heap::commit, Heap::rollback);
    StateMachine machine =
        open(
            MANUAL,
            (target, event) -> {
              if (Ledger.valueOf(event) >= 100) {
                misdeeds.get((int) Ledger.valueOf(event) - 100).accept(target);
              }
            });
    for (long i = 0; i < misdeeds.size(); i++) {
      long value = 100 + i;
      submit(machine, i + 1, i + 1);
      assertThatThrownBy(() -> machine.submit(Ledger.event(value)))
          .hasCauseInstanceOf(IllegalStateException.class);
      assertAfter(heap, i + 1);
    }
  }

  @Test
  void anAcceptedEventThatFailsTheSecondTimeStopsTheMachine() {
    StateMachine machine = open(MANUAL, (_, _) -> assertThat(calls.get()).isNotEqualTo(3));
    submit(machine, 1, 1);
    assertThatIllegalStateException().isThrownBy(() -> machine.submit(Ledger.event(Ledger.THROWS)));
    assertThatIllegalStateException().isThrownBy(heap::commit);
    machine.close();
    open(MANUAL);
    assertAfter(heap, 1);
  }
}
