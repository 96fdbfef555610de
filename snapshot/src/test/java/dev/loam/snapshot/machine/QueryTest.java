package dev.loam.snapshot.machine;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.allocator.Heap;
import dev.loam.allocator.collections.HeapLongList;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;

class QueryTest extends MachineFixture {
  @Test
  void queriesWaitNeitherForEachOtherNorForTheWriterLock() {
    StateMachine machine = open(MANUAL);
    submit(machine, 1, 3);
    long inner = machine.read(_ -> elsewhere(() -> machine.read(Heap::lastEvent)));
    assertThat(inner).isEqualTo(3);
    heap.locked(() -> assertThat(elsewhere(() -> machine.read(Heap::lastEvent))).isEqualTo(3));
  }

  @Test
  void aQuerySeesWholeEventsAndAllThatWereAcknowledged() {
    StateMachine machine = open(MANUAL.withCommitRule(NEVER.withEvents(40)));
    var acknowledged = new AtomicLong(machine.execute(Ledger.event(1)));
    var writer =
        CompletableFuture.runAsync(
            () -> {
              for (long value = 2; value <= 300; value++) {
                acknowledged.set(machine.execute(Ledger.event(value)));
                if (value % 30 == 0) {
                  try {
                    machine.submit(Ledger.event(Ledger.THROWS));
                  } catch (EventFailedException meant) {
                    // It is taken back.
                  }
                }
              }
            },
            Thread.ofPlatform().daemon()::start);
    while (!writer.isDone()) {
      long least = acknowledged.get();
      long seen =
          machine.read(
              shown -> {
                assertThat(Ledger.stateOf(shown)).isEqualTo(Ledger.stateAfter(shown.lastEvent()));
                return shown.lastEvent();
              });
      assertThat(seen).isGreaterThanOrEqualTo(least);
    }
    writer.join();
  }

  @Test
  void aHandlerMayHaveOtherThreadsReadItsCollections() {
    StateMachine machine =
        open(
            MANUAL,
            (target, event) -> {
              var numbers = HeapLongList.of(target, "numbers");
              numbers.addLong(event.number());
              assertThat(elsewhere(numbers::getLast)).isEqualTo(event.number());
            });
    submit(machine, 1, 3);
    assertThat(machine.lastEvent()).isEqualTo(3);
  }

  @Test
  void aQueryThatWritesIsRunAlone() {
    StateMachine machine = open(MANUAL);
    long number = machine.read(shown -> machine.submit(Ledger.event(shown.lastEvent() + 1)));
    assertThat(number).isOne();
    assertThat(machine.<Integer>read(shown -> HeapLongList.of(shown, "absent").size())).isZero();
    assertThat(machine.lastEvent()).isOne();
  }

  @Test
  void theDurableFormSyncsWhatItSaw() {
    StateMachine machine = open(MANUAL);
    submit(machine, 1, 3);
    assertThat(machine.<Long>read(Heap::lastEvent)).isEqualTo(3);
    assertThat(log.durableNumber()).isZero();
    assertThat(machine.<Long>readDurable(Heap::lastEvent)).isEqualTo(3);
    assertThat(log.durableNumber()).isEqualTo(3);
  }

  private static long elsewhere(Supplier<Long> work) {
    return CompletableFuture.supplyAsync(work, Thread.ofPlatform().daemon()::start)
        .orTimeout(1, TimeUnit.MINUTES)
        .join();
  }
}
