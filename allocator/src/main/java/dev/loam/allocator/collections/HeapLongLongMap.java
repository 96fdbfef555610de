package dev.loam.allocator.collections;

import static dev.loam.allocator.Heap.NULL;

import dev.loam.allocator.Heap;
import dev.loam.allocator.internal.Handles;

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

  /** Returns whether the key is present. */
  public boolean containsKey(long key) {
    return containsLong(key);
  }

  /** Returns a key's value, or {@code ifAbsent}. It creates no object. */
  public long getLong(long key, long ifAbsent) {
    return anchor.step(
        (map, wanted, absent) -> map.longValue(map.findLong(wanted), absent), this, key, ifAbsent);
  }

  /** Gives a key a value. */
  public void setLong(long key, long value) {
    anchor.run(
        header -> {
          long entry = table.find(header, key);
          if (entry == NULL) {
            insertLong(header, Format.bytesOf(key), value);
          } else {
            setLongValue(entry, value);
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
          long entry = table.find(header, key);
          return entry == NULL ? insertLong(header, Format.bytesOf(key), delta) : add(entry, delta);
        });
  }

  /** Removes a key, and returns whether it was present. */
  public boolean removeLong(long key) {
    return anchor.change(header -> discard(header, table.find(header, key)));
  }

  /** Visits the entries in order. */
  public void forEachLong(Visitor visitor) {
    new EntryWalk(this).forEachPair(this::longKey, entry -> longValue(entry, 0), visitor::visit);
  }
}
