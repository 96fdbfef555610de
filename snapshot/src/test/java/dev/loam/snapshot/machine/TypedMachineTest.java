package dev.loam.snapshot.machine;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.allocator.Heap;
import dev.loam.allocator.collections.Codecs;
import dev.loam.allocator.collections.HeapCounts;
import dev.loam.arena.Store;
import dev.loam.eventlog.EventLog;
import dev.loam.snapshot.Snapshots;
import dev.loam.snapshot.events.LogShapes;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class TypedMachineTest {
  sealed interface Command {}

  record Deposit(int cents) implements Command {}

  /** It is refused only after it has changed the heap. */
  record Withdraw(int cents) implements Command {}

  @AutoClose private Store store;
  private final List<Long> effects = new ArrayList<>();
  private int callCount;

  @BeforeEach
  void open(@TempDir Path folder) {
    store = Store.open(folder.resolve("bank.loam"));
  }

  @Test
  void executeGivesEachCallerItsOwnResult() {
    try (var machine = open(MachineOptions.defaults())) {
      assertThat(IntStream.range(0, 200).parallel().mapToLong(_ -> machine.execute(new Deposit(1))))
          .hasSize(200)
          .doesNotHaveDuplicates();
      assertThat(machine.machine().log().durableNumber()).isEqualTo(200);
      assertThat(effects).hasSize(200).isSorted();
      assertThat(balance(machine.machine().rebuild(7, "past"))).isEqualTo(7);
    }
  }

  @Test
  void aRefusalLeavesNothingAndAnEarlyOneRepeatsNothing() {
    try (var machine = open(MachineOptions.defaults())) {
      assertThat(machine.submit(new Deposit(5))).isEqualTo(5);
      assertThatThrownBy(() -> machine.execute(new Deposit(0)))
          .isInstanceOfSatisfying(
              RefusedException.class, e -> assertThat(e.reason()).isEqualTo("nothing to deposit"));
      assertThat(callCount).isEqualTo(2);
      assertThatThrownBy(() -> machine.execute(new Withdraw(6))).hasMessage("overdrawn");
      assertThat(machine.execute(new Withdraw(2))).isEqualTo(3);
      assertThat(machine.machine().log().lastNumber()).isEqualTo(2);
      assertThat(effects).containsExactly(5L, 3L);
    }
  }

  @Test
  void aStandbyRecordsNoShapes() {
    try (var standby = open(MachineOptions.defaults().withStandby(true))) {
      assertThatThrownBy(() -> standby.submit(new Deposit(1))).hasMessageContaining("standby");
      assertThat(LogShapes.of(EventLog.of(store))).isEmpty();
    }
  }

  @Test
  void trimmingByTimeKeepsWhatASnapshotNeeds() {
    try (var machine = open(MachineOptions.defaults())) {
      machine.execute(new Deposit(1));
      Snapshots.of(Heap.of(store)).create("one");
      machine.execute(new Deposit(2));
      assertThat(machine.machine().trimLog(Instant.EPOCH)).isZero();
      assertThat(machine.machine().trimLog(Instant.MAX)).isEqualTo(1);
      Snapshots.of(Heap.of(store)).restore("one");
      assertThat(machine.read(TypedMachineTest::balance)).isEqualTo(3);
    }
  }

  private TypedMachine<Command, Long> open(MachineOptions options) {
    return TypedMachine.open(
        Heap.of(store), EventLog.of(store), Codecs.of(Command.class), this::apply, options);
  }

  private long apply(Heap heap, Command command, Event event) {
    callCount++;
    var accounts = HeapCounts.of(heap, "accounts", Codecs.STRING);
    long balance =
        switch (command) {
          case Deposit(int cents) when cents == 0 ->
              throw new RefusedException("nothing to deposit");
          case Deposit(int cents) -> accounts.addTo("ada", cents);
          case Withdraw(int cents) -> accounts.addTo("ada", -cents);
        };
    if (balance < 0) {
      throw new RefusedException("overdrawn");
    }
    event.emit(() -> effects.add(balance));
    return balance;
  }

  private static long balance(Heap heap) {
    return HeapCounts.of(heap, "accounts", Codecs.STRING).getLong("ada", 0);
  }
}
