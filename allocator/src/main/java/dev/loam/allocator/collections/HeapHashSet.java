package dev.loam.allocator.collections;

import dev.loam.allocator.Heap;
import java.util.Optional;

/**
 * A hash set in a heap, which is a {@link HeapHashMap} with no values. It iterates in the order of
 * insertion. Its elements follow the rules for keys.
 */
public final class HeapHashSet<E> extends MapViews.Keys<E> implements HeapCollection {
  private final HeapMap<E, ?> map;

  private HeapHashSet(HeapMap<E, ?> map) {
    super(map);
    this.map = map;
  }

  /** Opens or creates the set under a root name, as {@link HeapCollection} describes. */
  public static <E> HeapHashSet<E> of(Heap heap, String name, Codec<E> elements) {
    return new HeapHashSet<>(HeapHashMap.of(heap, name, elements, Codecs.NOTHING));
  }

  /** Opens the set if it exists, and never creates it. */
  public static <E> Optional<HeapHashSet<E>> find(Heap heap, String name, Codec<E> elements) {
    return Existing.open(heap, name, () -> of(heap, name, elements));
  }

  @Override
  public Heap heap() {
    return map.heap();
  }

  @Override
  public String name() {
    return map.name();
  }

  @Override
  public void repack() {
    map.repack();
  }
}
