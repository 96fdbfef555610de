package dev.loam.simulation.faults;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.allocator.Heap;
import dev.loam.arena.CopyMode;
import dev.loam.arena.Store;
import dev.loam.arena.StoreOptions;
import dev.loam.eventlog.EventLog;
import dev.loam.snapshot.Snapshots;
import java.nio.file.Path;
import java.util.SplittableRandom;
import java.util.stream.IntStream;

/**
 * A process that commits and syncs until it is killed, and prints what was acknowledged. All that
 * it writes follows from a commit's or an event's number.
 */
final class Victim {
  private static final int PAGE_BYTES = 4096;
  private static final int PAGE_COUNT = 700;
  private static final int MAX_ROUNDS = 100_000;
  private static final String ROOT = "pages";
  private static final String SNAPSHOT = "earlier";

  private Victim() {}

  public static void main(String[] args) {
    var options =
        StoreOptions.defaults()
            .withCopyMode(CopyMode.valueOf(args[1]))
            .withDirtyLimitBytes(2 << 20)
            .withCheckpointIntervalBytes(256 << 10);
    System.out.println("opening");
    try (Store store = Store.open(Path.of(args[0]), options)) {
      Heap heap = Heap.of(store);
      EventLog log = EventLog.of(store);
      for (int round = 0; round < MAX_ROUNDS; round++) {
        commitNext(heap);
        System.out.println("commit " + heap.lastEvent());
        long number = log.append(event(log.lastNumber() + 1));
        log.sync();
        System.out.println("event " + number);
      }
    }
  }

  /** Asserts that a store holds whole commits and events, and at least those acknowledged. */
  static void verify(Store store, long leastCommit, long leastEvent) {
    Heap heap = Heap.of(store);
    assertThat(heap.lastEvent()).isGreaterThanOrEqualTo(leastCommit);
    requireWhole(heap);
    if (Snapshots.of(heap).find(SNAPSHOT).isPresent()) {
      try (Heap view = Snapshots.of(heap).open(SNAPSHOT)) {
        requireWhole(view);
      }
    }
    EventLog log = EventLog.of(store);
    assertThat(log.lastNumber()).isGreaterThanOrEqualTo(leastEvent);
    for (long number = 1; number <= log.lastNumber(); number++) {
      assertThat(log.read(number)).isEqualTo(event(number));
    }
    assertThat(store.check().problems()).isEmpty();
  }

  private static void commitNext(Heap heap) {
    long number = heap.lastEvent() + 1;
    if (number == 1) {
      heap.setRoot(ROOT, heap.allocate((long) PAGE_COUNT * PAGE_BYTES));
    }
    long ref = heap.root(ROOT);
    pagesOf(number).forEach(page -> heap.putLong(ref + (long) page * PAGE_BYTES, number));
    heap.setLastEvent(number);
    if (number % 7 == 0 && !Snapshots.of(heap).delete(SNAPSHOT)) {
      Snapshots.of(heap).create(SNAPSHOT);
    } else {
      heap.commit();
    }
  }

  private static void requireWhole(Heap heap) {
    var expected = new long[PAGE_COUNT];
    for (long number = 1; number <= heap.lastEvent(); number++) {
      for (int page : pagesOf(number).toArray()) {
        expected[page] = number;
      }
    }
    long ref = heap.root(ROOT);
    assertThat(ref == Heap.NULL).isEqualTo(heap.lastEvent() == 0);
    for (int page = 0; page < PAGE_COUNT && ref != Heap.NULL; page++) {
      assertThat(heap.getLong(ref + (long) page * PAGE_BYTES)).isEqualTo(expected[page]);
    }
  }

  private static IntStream pagesOf(long commit) {
    return commit % 25 == 0
        ? IntStream.range(0, PAGE_COUNT)
        : new SplittableRandom(commit).ints(8, 0, PAGE_COUNT);
  }

  private static byte[] event(long number) {
    var random = new SplittableRandom(number);
    var bytes = new byte[number % 40 == 0 ? 150_000 : random.nextInt(2000)];
    random.nextBytes(bytes);
    return bytes;
  }
}
