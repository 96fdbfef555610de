package dev.loam.allocator.collections;

import dev.loam.allocator.Heap;
import dev.loam.allocator.internal.Handles;
import java.util.Optional;

/**
 * A growable list in a heap. It grows a page at a time, at either end, and never copies its
 * elements to do so. Inserting or removing elsewhere moves the elements on the shorter side.
 * Iterators and sublists fail fast, after a rollback too.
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

  /** Opens the list if it exists, and never creates it. */
  public static <E> Optional<HeapList<E>> find(Heap heap, String name, Codec<E> elements) {
    return Existing.open(heap, name, () -> of(heap, name, elements));
  }

  /**
   * Returns where an element lies in the heap, for the heap's accessors to read or change with no
   * copy. It is good until the list is next changed, rolled back or restored.
   *
   * @throws IllegalStateException if the element is stored in an older shape
   */
  public long elementRef(int index) {
    return anchor.step((list, at, _) -> list.refOf((int) at), this, index, 0);
  }
}
