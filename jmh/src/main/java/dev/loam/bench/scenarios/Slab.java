package dev.loam.bench.scenarios;

import static dev.loam.bench.rivals.Workspace.VALUE_BYTES;
import static java.lang.foreign.ValueLayout.JAVA_LONG_UNALIGNED;

import dev.loam.allocator.Heap;
import dev.loam.arena.Store;
import dev.loam.arena.StoreOptions;
import dev.loam.bench.rivals.Workspace;
import java.lang.foreign.MemorySegment;
import java.nio.file.Path;
import java.util.SplittableRandom;
import org.jspecify.annotations.Nullable;

/** A store whose heap is one array of values, which is quick to make at any size. */
final class Slab implements AutoCloseable {
  private static final int PAGE_BYTES = 4096;

  final Store store;
  final Heap heap;
  final long start;
  private final long sizeBytes;
  private final SplittableRandom random = new SplittableRandom();
  private final byte[] value = new byte[VALUE_BYTES];
  private @Nullable MemorySegment segment;

  /** Opens the store, and fills it in one commit if it is new. */
  Slab(Path path, StoreOptions options, long sizeBytes) {
    this.store = Store.open(path, options);
    this.heap = Heap.of(store);
    this.sizeBytes = sizeBytes;
    if (heap.root("slab") == Heap.NULL) {
      heap.setRoot("slab", heap.allocate(sizeBytes, Heap.LEAF));
      heap.fill(heap.root("slab"), sizeBytes, (byte) 1);
      heap.commit();
    }
    this.start = heap.root("slab");
  }

  /** Overwrites random values, and does not commit. */
  void update(int count) {
    for (int i = 0; i < count; i++) {
      heap.putBytes(randomValue(), Workspace.refill(value, random));
    }
  }

  /** Overwrites random values with a {@code putLong} for each word, and does not commit. */
  void updateByWords(int count) {
    for (int i = 0; i < count; i++) {
      long ref = randomValue();
      for (int offset = 0; offset < VALUE_BYTES; offset += Long.BYTES) {
        heap.putLong(ref + offset, random.nextLong());
      }
    }
  }

  /** Returns the offsets of different pages. */
  long[] randomPages(int count) {
    long pageCount = sizeBytes / PAGE_BYTES;
    return random
        .longs(0, pageCount)
        .distinct()
        .limit(Math.min(count, pageCount))
        .map(i -> i * PAGE_BYTES)
        .toArray();
  }

  /** Stores a word in each page through a segment. No other method hands out raw memory. */
  void storeAndCommit(long[] pages) {
    if (segment == null) {
      segment = heap.slice(start, sizeBytes);
    }
    for (long page : pages) {
      segment.set(JAVA_LONG_UNALIGNED, page, random.nextLong());
    }
    heap.commit();
  }

  /** Takes the page faults that a long run would have taken. */
  void touchEveryPage() {
    for (long page = 0; page < sizeBytes / PAGE_BYTES; page++) {
      heap.putBytes(start + page * PAGE_BYTES, Workspace.refill(value, random));
      if (page % 1000 == 999) {
        heap.commit();
      }
    }
    heap.commit();
  }

  void updateAndCommit(int count) {
    update(count);
    heap.commit();
  }

  @Override
  public void close() {
    store.close();
  }

  private long randomValue() {
    return start + random.nextLong(sizeBytes / VALUE_BYTES) * VALUE_BYTES;
  }
}
