package dev.loam.allocator.collections;

import dev.loam.allocator.Heap;
import dev.loam.allocator.collections.internal.CollectionHeader;
import dev.loam.allocator.collections.internal.Item;
import dev.loam.allocator.internal.Handles;
import java.util.Optional;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/** A {@linkplain HeapHashMap hash map} that takes its {@code long} keys unboxed. */
public final class HeapLongMap<V> extends HashedMap<Long, V> {
  private HeapLongMap(Heap heap, String name, Codec<V> values) {
    super(heap, name, Codecs.LONG, values);
  }

  /** Opens or creates the map under a root name, as {@link HeapCollection} describes. */
  public static <V> HeapLongMap<V> of(Heap heap, String name, Codec<V> values) {
    var request = new Handles.Request(HeapLongMap.class, name, null, values);
    return Handles.open(
        heap,
        request,
        known -> known.anchor.isCurrent(),
        () -> new HeapLongMap<>(heap, name, values));
  }

  /** Opens the map if it exists, and never creates it. */
  public static <V> Optional<HeapLongMap<V>> find(Heap heap, String name, Codec<V> values) {
    return Existing.open(heap, name, () -> of(heap, name, values));
  }

  /** Returns whether the key is present. */
  public boolean containsKey(long key) {
    return containsLong(key);
  }

  /** Returns a key's value, or null. */
  public @Nullable V get(long key) {
    return decodeOrNull(
        anchor.<@Nullable Item>step(
            () -> {
              CollectionHeader header = anchor.header();
              return valueOrNull(header, findLong(header, key));
            }));
  }

  /** Like {@link #valueRef(Object)}. It creates no object. */
  public long valueRef(long key) {
    return anchor.step(
        (map, wanted, _) -> map.valueRefOrNull(findLong(map.anchor.header(), wanted)),
        this,
        key,
        0);
  }

  /** Gives a key a value, and returns the old one or null. */
  public @Nullable V put(long key, V value) {
    return store(Format.bytesOf(key), value, true);
  }

  /** Like {@link #put(long, Object)}, but spares reading the old value. */
  public void set(long key, V value) {
    store(Format.bytesOf(key), value, false);
  }

  /** Removes a key, and returns its value or null. */
  public @Nullable V remove(long key) {
    return anchor.change(header -> take(header, findLong(header, key)));
  }

  /** Visits the keys in order. */
  public void forEachKey(LongConsumer visitor) {
    new EntryWalk(this).forEachPair(this::longKey, (_, _) -> 0, (key, _) -> visitor.accept(key));
  }
}
