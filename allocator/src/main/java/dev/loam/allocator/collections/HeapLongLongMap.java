package dev.loam.allocator.collections;

import dev.loam.allocator.Heap;
import dev.loam.allocator.collections.internal.CollectionHeader;
import dev.loam.allocator.internal.Handles;
import java.util.Optional;

/** A {@linkplain HeapHashMap hash map} that takes its {@code long} keys and values unboxed. */
public final class HeapLongLongMap extends HashedMap<Long, Long> {
  /** Receives the entries of a map. */
  @FunctionalInterface
  public interface Visitor {
    /** Takes one entry. */
    void visit(long key, long value);
  }

  private HeapLongLongMap(Heap heap, String name) {
    super(heap, name, Codecs.LONG, Codecs.LONG);
  }

  /** Opens or creates the map under a root name, as {@link HeapCollection} describes. */
  public static HeapLongLongMap of(Heap heap, String name) {
    var request = new Handles.Request(HeapLongLongMap.class, name, null, null);
    return Handles.open(
        heap, request, known -> known.anchor.isCurrent(), () -> new HeapLongLongMap(heap, name));
  }

  /** Opens the map if it exists, and never creates it. */
  public static Optional<HeapLongLongMap> find(Heap heap, String name) {
    return Existing.open(heap, name, () -> of(heap, name));
  }

  /** Returns whether the key is present. */
  public boolean containsKey(long key) {
    return containsLong(key);
  }

  /** Returns a key's value, or {@code ifAbsent}. It creates no object. */
  public long getLong(long key, long ifAbsent) {
    return anchor.step(
        (map, wanted, absent) -> {
          CollectionHeader header = map.anchor.header();
          return map.longValue(header, findLong(header, wanted), absent);
        },
        this,
        key,
        ifAbsent);
  }

  /** Gives a key a value. */
  public void setLong(long key, long value) {
    anchor.run(
        header -> {
          if (!trySetLong(header, findLong(header, key), value)) {
            store(Format.bytesOf(key), value, false);
          }
        });
  }

  /**
   * Adds to a key's value, which starts at 0, and returns the sum.
   *
   * @throws ArithmeticException if the sum overflows; nothing changes
   */
  public long addTo(long key, long delta) {
    return anchor.change(
        header -> {
          long entry = findLong(header, key);
          long sum = Math.addExact(longValue(header, entry, 0), delta);
          if (!trySetLong(header, entry, sum)) {
            store(Format.bytesOf(key), sum, false);
          }
          return sum;
        });
  }

  /** Removes a key, and returns whether it was present. */
  public boolean removeLong(long key) {
    return anchor.change(header -> discard(header, findLong(header, key)));
  }

  /** Visits the entries in order. */
  public void forEachLong(Visitor visitor) {
    new EntryWalk(this).forEachPair(this::longKey, this::longValue, visitor::visit);
  }
}
