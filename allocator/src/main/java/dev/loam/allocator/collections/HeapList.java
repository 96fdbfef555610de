package dev.loam.allocator.collections;

import dev.loam.allocator.Heap;
import dev.loam.allocator.internal.Handles;
import java.util.ArrayList;

/**
 * A growable list in a heap. It grows a page at a time and never copies its elements to do so. As
 * in an {@link ArrayList}, inserting or removing moves the elements that follow; for a queue, use a
 * {@link HeapSortedMap}. Iterators and sublists fail fast, after a rollback too.
 */
public final class HeapList<E> extends PagedList<E> {
  private HeapList(Heap heap, String name, Codec<E> elements) {
    super(heap, name, elements);
  }

  /** Opens or creates the list under a root name, as {@link HeapCollection} describes. */
  public static <E> HeapList<E> of(Heap heap, String name, Codec<E> elements) {
    var request = new Handles.Request(HeapList.class, name, null, elements);
    return Handles.open(
        heap,
        request,
        known -> known.anchor.isCurrent(),
        () -> new HeapList<>(heap, name, elements));
  }

  /**
   * Returns where an element lies in the heap, for the heap's accessors to read or change with no
   * copy. It is good until the list is next changed, rolled back or restored.
   */
  public long elementRef(int index) {
    return anchor.step((list, at, _) -> list.refOf((int) at), this, index, 0);
  }
}
