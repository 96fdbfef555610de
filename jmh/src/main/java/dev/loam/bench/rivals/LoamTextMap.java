package dev.loam.bench.rivals;

import dev.loam.allocator.Heap;
import dev.loam.allocator.collections.Codecs;
import dev.loam.allocator.collections.HeapHashMap;
import dev.loam.allocator.collections.HeapMap;
import dev.loam.allocator.collections.HeapSortedMap;
import dev.loam.arena.Store;
import java.nio.file.Path;
import java.util.Iterator;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Loam's hash map or sorted map, with default options. It asks the heap for no raw memory. */
public final class LoamTextMap implements TextMap {
  private final Store store;
  private final Heap heap;
  private final boolean isSorted;
  private final HeapMap<String, byte[]> map;
  private final Batch batch =
      new Batch() {
        @Override
        public void put(String key, byte[] value) {
          map.set(key, value);
        }

        @Override
        public void remove(String key) {
          map.remove(key);
        }
      };

  LoamTextMap(Path folder, boolean isSorted) {
    store = Store.open(folder.resolve("map.loam"));
    heap = Heap.of(store);
    this.isSorted = isSorted;
    map = mapOf(heap);
  }

  public long checkpointCount() {
    return store.statistics().checkpointCount();
  }

  @Override
  public void write(Consumer<Batch> changes) {
    heap.write(() -> changes.accept(batch));
  }

  @Override
  public byte @Nullable [] get(String key) {
    return map.get(key);
  }

  @Override
  public byte @Nullable [] getInRead(String key) {
    return heap.<byte @Nullable []>read(() -> map.get(key));
  }

  @Override
  public byte @Nullable [] getInView(String key) {
    try (Heap view = heap.view()) {
      return mapOf(view).get(key);
    }
  }

  @Override
  public void scan(String first, int count, Consumer<byte[]> values) {
    var sorted = (HeapSortedMap<String, byte[]>) map;
    heap.read(
        () -> {
          Iterator<byte[]> tail = sorted.tailMap(first).values().iterator();
          for (int i = 0; i < count && tail.hasNext(); i++) {
            values.accept(tail.next());
          }
        });
  }

  @Override
  public void close() {
    store.close();
  }

  private HeapMap<String, byte[]> mapOf(Heap source) {
    return isSorted
        ? HeapSortedMap.of(source, "map", Codecs.STRING, Codecs.BYTES)
        : HeapHashMap.of(source, "map", Codecs.STRING, Codecs.BYTES);
  }
}
