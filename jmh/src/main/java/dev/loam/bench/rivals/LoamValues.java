package dev.loam.bench.rivals;

import dev.loam.allocator.Heap;
import dev.loam.allocator.collections.Codecs;
import dev.loam.allocator.collections.HeapLongMap;
import dev.loam.arena.Store;
import java.nio.file.Path;

/** Loam's hash map. */
public final class LoamValues implements Values {
  private final Store store;
  private final Heap heap;
  private final HeapLongMap<byte[]> map;

  LoamValues(Path folder) {
    store = Store.open(folder.resolve("values.loam"));
    heap = Heap.of(store);
    map = HeapLongMap.of(heap, "values", Codecs.bytes(Workspace.VALUE_BYTES));
  }

  /** Finds a value and reads its first word in place. */
  public long firstWord(long key) {
    return heap.getLong(map.valueRef(key));
  }

  @Override
  public void put(long key, byte[] value) {
    map.set(key, value);
  }

  @Override
  public void commit() {
    heap.commit();
  }

  @Override
  public void close() {
    store.close();
  }
}
