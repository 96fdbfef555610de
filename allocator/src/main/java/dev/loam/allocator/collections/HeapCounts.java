package dev.loam.allocator.collections;

import dev.loam.allocator.Heap;
import dev.loam.allocator.collections.internal.CollectionHeader;
import dev.loam.allocator.internal.Handles;
import java.util.Optional;
import java.util.function.ObjLongConsumer;

/** A {@linkplain HeapHashMap hash map} that takes its {@code long} values unboxed. */
public final class HeapCounts<K> extends HashedMap<K, Long> {
  private HeapCounts(Heap heap, String name, Codec<K> keys) {
    super(heap, name, keys, Codecs.LONG);
  }

  /** Opens or creates the map under a root name, as {@link HeapCollection} describes. */
  public static <K> HeapCounts<K> of(Heap heap, String name, Codec<K> keys) {
    var request = new Handles.Request(HeapCounts.class, name, keys, null);
    return Handles.open(
        heap, request, known -> known.anchor.isCurrent(), () -> new HeapCounts<>(heap, name, keys));
  }

  /** Opens the map if it exists, and never creates it. */
  public static <K> Optional<HeapCounts<K>> find(Heap heap, String name, Codec<K> keys) {
    return Existing.open(heap, name, () -> of(heap, name, keys));
  }

  /** Returns a key's value, or {@code ifAbsent}. */
  public long getLong(K key, long ifAbsent) {
    byte[] bytes = encodeQuery(key);
    return anchor.step(
        () -> {
          CollectionHeader header = anchor.header();
          return longValue(header, entryOf(header, bytes), ifAbsent);
        });
  }

  /** Gives a key a value. */
  public void setLong(K key, long value) {
    byte[] bytes = keyFormat.encode(key);
    anchor.run(
        header -> {
          if (!trySetLong(header, entryOf(header, bytes), value)) {
            store(bytes, value, false);
          }
        });
  }

  /**
   * Adds to a key's value, which starts at 0, and returns the sum. A key that is present takes one
   * probe.
   *
   * @throws ArithmeticException if the sum overflows; nothing changes
   */
  public long addTo(K key, long delta) {
    byte[] bytes = keyFormat.encode(key);
    return anchor.change(
        header -> {
          long entry = entryOf(header, bytes);
          long sum = Math.addExact(longValue(header, entry, 0), delta);
          if (!trySetLong(header, entry, sum)) {
            store(bytes, sum, false);
          }
          return sum;
        });
  }

  /** Visits the entries in order. */
  public void forEachLong(ObjLongConsumer<? super K> visitor) {
    forEach(visitor::accept);
  }
}
