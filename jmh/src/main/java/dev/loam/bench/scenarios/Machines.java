package dev.loam.bench.scenarios;

import static java.lang.foreign.ValueLayout.JAVA_LONG_UNALIGNED;

import dev.loam.allocator.Heap;
import dev.loam.allocator.collections.Codecs;
import dev.loam.allocator.collections.HeapLongLongMap;
import dev.loam.allocator.collections.HeapLongMap;
import dev.loam.arena.Store;
import dev.loam.bench.rivals.Selection;
import dev.loam.bench.rivals.Workspace;
import dev.loam.bench.scenarios.Turns.Side;
import dev.loam.eventlog.EventLog;
import dev.loam.snapshot.machine.CommitRule;
import dev.loam.snapshot.machine.Event;
import dev.loam.snapshot.machine.EventFailedException;
import dev.loam.snapshot.machine.StateMachine;
import java.lang.foreign.MemorySegment;
import java.util.HashMap;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.LongStream;

/** Times state machines with default options, and prints lines of "name number". */
public final class Machines {
  /** How many counters one timed action updates, as reading the clock would outweigh one. */
  public static final int COUNTS_PER_ACTION = 1000;

  private static final int ORDER_COUNT = Workspace.KEY_COUNT / 5;
  private static final long REFUSED = -1;
  private static final String NOTE = "n".repeat(100);

  private Machines() {}

  public static void main(String[] arguments) {
    if (Selection.hasRow("submit")) {
      counters();
    }
    if (Selection.hasRow("refuse")) {
      refusals();
    }
  }

  private static void counters() {
    try (Store store = open("counters");
        Store plain = open("unlogged");
        StateMachine machine = filled(store, Machines::count, Workspace.KEY_COUNT)) {
      var map = new HashMap<Long, Long>();
      for (long key = 0; key < Workspace.KEY_COUNT; key++) {
        map.put(key, 1L);
      }
      var random = new SplittableRandom();
      var event = new byte[Long.BYTES];
      Runnable submit =
          () -> {
            for (int i = 0; i < COUNTS_PER_ACTION; i++) {
              machine.submit(encode(random.nextInt(Workspace.KEY_COUNT), event));
            }
          };
      Runnable merge =
          () -> {
            for (int i = 0; i < COUNTS_PER_ACTION; i++) {
              map.merge((long) random.nextInt(Workspace.KEY_COUNT), 1L, Long::sum);
            }
          };
      Turns.measure(
          "submit",
          14,
          List.of(
              new Side("loam", 4, 1, submit),
              new Side("hashmap", 2, 1, merge),
              new Side("unlogged", 3, 1, unlogged(Heap.of(plain)))));
    }
  }

  /** Does the handler's work, and commits as often as a machine would. */
  private static Runnable unlogged(Heap heap) {
    var counts = HeapLongLongMap.of(heap, "counts");
    heap.write(() -> LongStream.range(0, Workspace.KEY_COUNT).forEach(key -> counts.addTo(key, 1)));
    var random = new SplittableRandom();
    var done = new AtomicLong();
    return () -> {
      for (int i = 0; i < COUNTS_PER_ACTION; i++) {
        counts.addTo(random.nextInt(Workspace.KEY_COUNT), 1);
      }
      if (done.addAndGet(COUNTS_PER_ACTION) % CommitRule.defaults().events() == 0) {
        heap.commit();
      }
    };
  }

  private static void refusals() {
    try (Store refusingStore = open("refusing");
        Store acceptingStore = open("accepting");
        StateMachine refusing = filled(refusingStore, Machines::order, ORDER_COUNT);
        StateMachine accepting = filled(acceptingStore, Machines::order, ORDER_COUNT)) {
      Turns.measure(
          "refuse",
          10,
          List.of(
              new Side("loam", 2, 16, () -> execute(refusing, 0.01)),
              new Side("none", 2, 16, () -> execute(accepting, 0))));
    }
  }

  private static void execute(StateMachine machine, double refusedShare) {
    var random = ThreadLocalRandom.current();
    long key = random.nextDouble() < refusedShare ? REFUSED : random.nextInt(ORDER_COUNT);
    try {
      machine.execute(encode(key, new byte[Long.BYTES]));
    } catch (EventFailedException e) {
      if (key != REFUSED) {
        throw e;
      }
    }
  }

  private static void count(Heap heap, Event event) {
    HeapLongLongMap.of(heap, "counts").addTo(keyOf(event), 1);
  }

  private static void order(Heap heap, Event event) {
    long key = keyOf(event);
    if (key == REFUSED) {
      throw new IllegalArgumentException("There is no such order.");
    }
    HeapLongMap.of(heap, "orders", Codecs.STRING).set(key, NOTE);
  }

  private static Store open(String name) {
    return Store.open(Workspace.emptyFolder(name).resolve("machine.loam"));
  }

  private static StateMachine filled(Store store, StateMachine.Handler handler, int keyCount) {
    var machine = StateMachine.open(Heap.of(store), EventLog.of(store), handler);
    var event = new byte[Long.BYTES];
    for (int key = 0; key < keyCount; key++) {
      machine.submit(encode(key, event));
    }
    machine.commit();
    return machine;
  }

  private static byte[] encode(long key, byte[] event) {
    MemorySegment.ofArray(event).set(JAVA_LONG_UNALIGNED, 0, key);
    return event;
  }

  private static long keyOf(Event event) {
    return event.segment().get(JAVA_LONG_UNALIGNED, 0);
  }
}
