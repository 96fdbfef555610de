package dev.loam.allocator.collections;

import dev.loam.allocator.Heap;
import dev.loam.allocator.internal.Handles;
import java.util.LinkedHashMap;
import java.util.Optional;

/**
 * A hash map in a heap. It iterates in the order of insertion, as {@link LinkedHashMap} does. Its
 * hash is keyed by a random seed of its own, so keys cannot be chosen to collide, and it grows a
 * page at a time.
 *
 * <p>{@link HeapLongMap}, {@link HeapCounts} and {@link HeapLongLongMap} store the same thing, and
 * take {@code long}s unboxed. Any of the four opens a map whose codecs fit.
 */
public final class HeapHashMap<K, V> extends HashedMap<K, V> {
  private HeapHashMap(Heap heap, String name, Codec<K> keys, Codec<V> values) {
    super(heap, name, keys, values);
  }

  /** Opens or creates the map under a root name, as {@link HeapCollection} describes. */
  public static <K, V> HeapHashMap<K, V> of(
      Heap heap, String name, Codec<K> keys, Codec<V> values) {
    var request = new Handles.Request(HeapHashMap.class, name, keys, values);
    return Handles.open(
        heap,
        request,
        known -> known.anchor.isCurrent(),
        () -> new HeapHashMap<>(heap, name, keys, values));
  }

  /** Opens the map if it exists, and never creates it. */
  public static <K, V> Optional<HeapHashMap<K, V>> find(
      Heap heap, String name, Codec<K> keys, Codec<V> values) {
    return Existing.open(heap, name, () -> of(heap, name, keys, values));
  }
}
