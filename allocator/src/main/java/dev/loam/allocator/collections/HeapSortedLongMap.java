package dev.loam.allocator.collections;

import static dev.loam.allocator.Heap.NULL;

import dev.loam.allocator.Heap;
import dev.loam.allocator.collections.internal.CollectionHeader;
import dev.loam.allocator.collections.internal.Item;
import dev.loam.allocator.internal.Handles;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** A {@linkplain HeapSortedMap sorted map} that takes its {@code long} keys unboxed. */
public final class HeapSortedLongMap<V> extends HeapSortedMap<Long, V> {
  /** Receives the entries of a scan. */
  @FunctionalInterface
  public interface Visitor {
    /** Takes a key, and where its value lies, as {@link HeapMap#valueRef} describes. */
    void visit(long key, long valueRef);
  }

  private HeapSortedLongMap(Heap heap, String name, Codec<V> values) {
    super(heap, name, Codecs.LONG, values);
  }

  /** Opens or creates the map under a root name, as {@link HeapCollection} describes. */
  public static <V> HeapSortedLongMap<V> of(Heap heap, String name, Codec<V> values) {
    var request = new Handles.Request(HeapSortedLongMap.class, name, null, values);
    return Handles.open(
        heap,
        request,
        known -> known.anchor.isCurrent(),
        () -> new HeapSortedLongMap<>(heap, name, values));
  }

  /** Opens the map if it exists, and never creates it. */
  public static <V> Optional<HeapSortedLongMap<V>> find(Heap heap, String name, Codec<V> values) {
    return Existing.open(heap, name, () -> of(heap, name, values));
  }

  /** Returns whether the key is present. */
  public boolean containsKey(long key) {
    return anchor.step((map, wanted, _) -> findLong(map.anchor.header(), wanted), this, key, 0)
        != NULL;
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
    return store(Format.bytesOf(key, true), value, true);
  }

  /** Like {@link #put(long, Object)}, but spares reading the old value. */
  public void set(long key, V value) {
    store(Format.bytesOf(key, true), value, false);
  }

  /** Removes a key, and returns its value or null. */
  public @Nullable V remove(long key) {
    return anchor.change(header -> take(header, findLong(header, key)));
  }

  /**
   * Visits the keys from {@code first} to {@code last}, both included, with no object made for
   * each.
   *
   * @throws IllegalArgumentException if {@code first} is above {@code last}
   */
  public void scan(long first, long last, Visitor visitor) {
    new EntryWalk(subMap(first, true, last, true))
        .forEachPair(
            (binding, entry) ->
                flipSign(Long.reverseBytes(anchor.steps().getLong(binding.entries.keyRef(entry)))),
            this::valueRefOf,
            visitor::visit);
  }

  private static long findLong(CollectionHeader header, long key) {
    return header.binding.tree().find(header, flipSign(key));
  }

  /** Goes between a key and the number that is stored for it, which sorts unsigned. */
  private static long flipSign(long number) {
    return number ^ Long.MIN_VALUE;
  }
}
