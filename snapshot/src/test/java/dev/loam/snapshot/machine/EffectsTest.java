package dev.loam.snapshot.machine;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class EffectsTest extends MachineFixture {
  /** The events whose effects ran, negated if that was too early. */
  private final List<Long> released = new CopyOnWriteArrayList<>();

  private void emit(Object unused, Event event) {
    long number = event.number();
    event.emit(() -> released.add(log.durableNumber() >= number ? number : -number));
    if (Ledger.valueOf(event) == 99) {
      throw new ArithmeticException();
    }
  }

  @Test
  void runOnceEachInOrderAndOnlyWhenDurable() {
    append(1);
    StateMachine machine = open(MANUAL, this::emit);
    submit(machine, 2, 4);
    assertThatThrownBy(() -> machine.submit(Ledger.event(99)));
    machine.submit(Ledger.event(5));
    heap.rollback();
    machine.execute(Ledger.event(6));
    assertThat(released).containsExactly(2L, 3L, 4L, 5L, 6L);
    machine.submit(Ledger.event(7));
    store.close();
    assertThat(released).endsWith(7L);
    openStore();
  }

  @Test
  void runWithNoSyncFromTheUser() throws InterruptedException {
    var done = new CountDownLatch(1);
    submit(open(MANUAL, (_, event) -> event.emit(done::countDown)), 1, 1);
    done.await();
    assertThat(log.durableNumber()).isEqualTo(1);
  }

  @Test
  void mayExecuteFurtherEvents() {
    var machine = new AtomicReference<StateMachine>();
    machine.set(
        open(
            MANUAL,
            (_, event) -> {
              if (event.number() == 1) {
                event.emit(() -> machine.get().execute(Ledger.event(2)));
              }
            }));
    machine.get().execute(Ledger.event(1));
    assertAfter(heap, 2);
  }

  @Test
  void threadsThatExecuteAtOnceShareSyncs() {
    StateMachine machine = open(MANUAL, this::emit);
    long syncsBefore = store.statistics().syncCount();
    try (var threads = Executors.newFixedThreadPool(16)) {
      for (int i = 0; i < 800; i++) {
        threads.execute(() -> assertThat(released).contains(machine.execute(Ledger.event(1))));
      }
    }
    assertThat(released).isEqualTo(LongStream.rangeClosed(1, 800).boxed().toList());
    assertThat(store.statistics().syncCount() - syncsBefore).isLessThan(800);
  }

  @Test
  void aStandbyHoldsThemBackUntilItIsPromoted() {
    append(1);
    StateMachine standby = open(MANUAL.withStandby(true), this::emit);
    append(2, 3, 4);
    assertThat(standby.catchUp()).isEqualTo(4);
    standby.sync();
    assertThatIllegalStateException().isThrownBy(() -> submit(standby, 5, 5));
    assertThatIllegalArgumentException().isThrownBy(() -> standby.promote(1));
    assertThat(released).isEmpty();

    append(5);
    standby.promote(4);
    standby.execute(Ledger.event(6));
    assertThat(released).containsExactly(4L, 5L, 6L);
    assertThat(standby.isStandby()).isFalse();
    assertAfter(heap, 6);
  }

  @Test
  void aPlainPromotionDropsTheHeldOnes() {
    StateMachine standby = open(MANUAL.withStandby(true), this::emit);
    append(1, 2);
    standby.promote();
    standby.execute(Ledger.event(3));
    assertThat(released).containsExactly(3L);
  }
}
