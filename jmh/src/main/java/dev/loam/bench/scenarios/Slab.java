package dev.loam.bench.scenarios;

import static dev.loam.bench.rivals.Workspace.VALUE_BYTES;

import dev.loam.allocator.Heap;
import dev.loam.arena.Store;
import dev.loam.arena.StoreOptions;
import dev.loam.bench.rivals.Workspace;
import java.nio.file.Path;
import java.util.SplittableRandom;

/** A store whose heap is one array of values, which is quick to make at any size. */
final class Slab implements AutoCloseable {
  final Store store;
  final Heap heap;
  final long start;
  private final long sizeBytes;
  private final SplittableRandom random = new SplittableRandom();
  private final byte[] value = new byte[VALUE_BYTES];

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
      heap.putBytes(
          start + random.nextLong(sizeBytes / VALUE_BYTES) * VALUE_BYTES,
          Workspace.refill(value, random));
    }
  }

  void updateAndCommit(int count) {
    update(count);
    heap.commit();
  }

  @Override
  public void close() {
    store.close();
  }
}
