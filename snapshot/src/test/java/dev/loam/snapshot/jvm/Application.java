package dev.loam.snapshot.jvm;

import dev.loam.allocator.Heap;
import dev.loam.allocator.collections.Codecs;
import dev.loam.allocator.collections.HeapSortedMap;
import dev.loam.arena.Store;
import dev.loam.arena.StoreException;
import dev.loam.arena.StoreOptions;
import dev.loam.eventlog.EventLog;
import dev.loam.eventlog.Tailer;
import dev.loam.snapshot.Snapshots;
import dev.loam.snapshot.machine.StateMachine;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.function.ToLongFunction;

/** One deployment: it uses each part of Loam with classes of its own, and closes its stores. */
public final class Application implements ToLongFunction<Path> {
  enum Kind {
    SMALL,
    LARGE
  }

  record Order(Kind kind, List<String> lines) {}

  /** A deployment that loads few classes, and so finds any that are first needed after closing. */
  public static final class Minimal implements ToLongFunction<Path> {
    @Override
    public long applyAsLong(Path path) {
      Store.open(path).close();
      return 0;
    }
  }

  /** Returns how many orders the store holds, which is one more after each deployment. */
  @Override
  public long applyAsLong(Path path) {
    try (Store store = Store.open(path);
        Store reader = Store.open(path, StoreOptions.defaults().withReadOnly(true))) {
      Heap heap = Heap.of(store);
      Map<Long, Order> orders =
          HeapSortedMap.of(heap, "orders", Codecs.LONG, Codecs.record(Order.class));
      long number = orders.size() + 1L;
      heap.write(() -> orders.put(number, new Order(Kind.SMALL, List.of("one"))));
      changeManyPages(heap);
      Snapshots.of(heap).create("after " + number);
      Heap.of(reader).view(); // Like the next two, left for the store to close.
      Snapshots.of(heap).open("after " + number);
      useLog(store);
      runMachine(store);
      failToOpen(path);
      if (!store.check().isSound() || orders.get(number).kind() != Kind.SMALL) {
        throw new AssertionError(store.check().problems());
      }
      return number;
    }
  }

  private static void changeManyPages(Heap heap) {
    heap.collector().setTracer(1, (_, _, _) -> {});
    long ref = heap.write(() -> heap.allocate(1 << 17, 1));
    for (int round = 1; round <= 2; round++) {
      for (int page = 0; page < 32; page++) {
        heap.putLong(ref + page * 4096L, round);
      }
      heap.commitAsync().join();
    }
    heap.write(() -> heap.collector().collect());
  }

  private static void useLog(Store store) {
    EventLog log = EventLog.of(store, "plain");
    long number = log.append(new byte[300_000]);
    log.whenDurable(number).join();
    Tailer tailer = log.tailer(number);
    if (tailer.poll(1, (_, _) -> {}) != 1) {
      throw new AssertionError("The tailer missed event " + number);
    }
  }

  private static void runMachine(Store store) {
    Heap heap = Heap.of(store, "machine");
    StateMachine machine =
        StateMachine.open(heap, EventLog.of(store), (_, event) -> event.emit(() -> {}));
    machine.submit(new byte[8]);
  }

  private static void failToOpen(Path path) {
    try {
      Store.open(path).close();
      throw new AssertionError("A second writer was let in.");
    } catch (StoreException expected) {
      // A failed opening must leave nothing behind either.
    }
  }
}
