package dev.loam.allocator.collections;

import dev.loam.allocator.Heap;
import java.util.NavigableSet;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * A sorted set in a heap, which is a {@link HeapSortedMap} with no values. Its elements follow the
 * rules for keys.
 */
public final class HeapSortedSet<E> extends SortedKeys<E> implements HeapCollection {
  private final HeapSortedMap<E, ?> map;

  private HeapSortedSet(HeapSortedMap<E, ?> map) {
    super(map);
    this.map = map;
  }

  /** Opens or creates the set under a root name, as {@link HeapCollection} describes. */
  public static <E> HeapSortedSet<E> of(Heap heap, String name, Codec<E> elements) {
    return new HeapSortedSet<>(HeapSortedMap.of(heap, name, elements, Codecs.NOTHING));
  }

  /** Opens the set if it exists, and never creates it. */
  public static <E> Optional<HeapSortedSet<E>> find(Heap heap, String name, Codec<E> elements) {
    return Existing.open(heap, name, () -> of(heap, name, elements));
  }

  /** Returns a view of the elements that begin so, as for {@link HeapSortedMap#prefixMap}. */
  public NavigableSet<E> prefixSet(@Nullable Object... parts) {
    return map.prefixMap(parts).keySet();
  }

  /** Returns a view of the elements that begin so, as for {@link HeapSortedMap#textPrefixMap}. */
  public NavigableSet<E> textPrefixSet(@Nullable Object... parts) {
    return map.textPrefixMap(parts).keySet();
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
