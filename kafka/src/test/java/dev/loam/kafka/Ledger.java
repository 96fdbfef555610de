package dev.loam.kafka;

import dev.loam.allocator.Heap;
import dev.loam.arena.Store;
import dev.loam.eventlog.EventLog;
import dev.loam.snapshot.machine.Event;
import dev.loam.snapshot.machine.MachineOptions;
import dev.loam.snapshot.machine.StateMachine;
import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.function.LongConsumer;

/** A state machine whose one number would change if an event were lost, repeated or moved. */
final class Ledger {
  /** A limit for the topic that every tenth event exceeds. */
  static final int MESSAGE_BYTES = 16_384;

  private Ledger() {}

  static byte[] event(long number) {
    var random = new SplittableRandom(number);
    var event = new byte[number % 10 == 0 ? 3 * MESSAGE_BYTES : random.nextInt(8, 200)];
    random.nextBytes(event);
    return event;
  }

  static long expectedAfter(long lastNumber) {
    long total = 0;
    for (long number = 1; number <= lastNumber; number++) {
      total = next(total, event(number));
    }
    return total;
  }

  static StateMachine open(Store store, boolean isStandby) {
    return open(store, isStandby, _ -> {});
  }

  static StateMachine open(Store store, boolean isStandby, LongConsumer effect) {
    var options = MachineOptions.defaults().withStandby(isStandby).withSetup(Ledger::setUp);
    return StateMachine.open(
        Heap.of(store), EventLog.of(store), (heap, event) -> apply(heap, event, effect), options);
  }

  static void submitUpTo(StateMachine machine, long lastNumber) {
    while (machine.lastEvent() < lastNumber) {
      machine.submit(event(machine.lastEvent() + 1));
    }
    machine.sync();
  }

  static long totalIn(StateMachine machine) {
    return machine.read(heap -> heap.getLong(heap.root("total")));
  }

  private static void setUp(Heap heap) {
    if (heap.root("total") == Heap.NULL) {
      heap.setRoot("total", heap.allocate(Long.BYTES));
    }
  }

  private static void apply(Heap heap, Event event, LongConsumer effect) {
    long total = heap.root("total");
    heap.putLong(total, next(heap.getLong(total), event.bytes()));
    long number = event.number();
    event.emit(() -> effect.accept(number));
  }

  private static long next(long total, byte[] event) {
    return total * 1_000_003 + Arrays.hashCode(event);
  }
}
