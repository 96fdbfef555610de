package dev.loam.allocator.collections;

import dev.loam.allocator.Heap;
import dev.loam.allocator.collections.internal.Anchor;
import dev.loam.allocator.collections.internal.Description;
import java.util.SortedMap;
import java.util.TreeMap;

/**
 * A handle to a collection that lives in a heap under a root name.
 *
 * <p>Each kind has an {@code of} method, which opens the collection without reading its content,
 * and creates it if it is absent. On a read-only heap an absent collection reads as empty. {@code
 * find} opens one only if it exists. Both throw {@link dev.loam.allocator.SchemaException}, naming
 * the difference, if the root holds another kind or the codecs cannot read it.
 *
 * <p>A codec may differ from the one that wrote the values. A record may gain optional fields or
 * fields with a {@link Default}, lose fields, reorder them or widen them. An enum or a sealed
 * interface may gain or reorder its members, and {@link Formerly} renames any of these. Nothing is
 * rewritten: an item is converted when it is read. Keys may change only in ways that keep their
 * identity and their order. For anything else there are {@link Migrations}.
 *
 * <p>Changes, creation included, commit and roll back with the heap. A handle holds no content, so
 * it stays good after a rollback or a restore. While no collection has its name, it throws {@link
 * IllegalStateException}.
 *
 * <p>Each change takes the heap's writer lock, and one that adds or replaces a single item happens
 * wholly or not at all. Threads may share a handle.
 *
 * <p>A call that reads is safe while another thread writes. It sees a change that was made outside
 * {@link Heap#write} at once, and those of another thread's {@code write} once that commits. An
 * iterator either gives correct items or throws {@link java.util.ConcurrentModificationException}.
 * For several calls that must agree, use {@link Heap#read}.
 *
 * <p>Keys, values and elements are never null. They are copied in and out, so changing an object
 * does not change the collection.
 */
public sealed interface HeapCollection
    permits HeapMap, HeapHashSet, HeapSortedSet, PagedList, HeapDeque, HeapString, HeapByteArray {
  /** Returns the heap's collections by name, each with its kind and shapes in words. */
  static SortedMap<String, String> describe(Heap heap) {
    SortedMap<String, String> found = new TreeMap<>();
    for (String name : heap.roots().keySet()) {
      Description description = Anchor.describe(heap, name);
      if (description != null) {
        found.put(name, description.toString());
      }
    }
    return found;
  }

  /**
   * Removes a collection's root and frees all its space, unless another root holds it too. It needs
   * no codecs, and does not commit.
   *
   * @return whether there was such a collection
   * @throws IllegalArgumentException if the root holds something else
   */
  static boolean delete(Heap heap, String name) {
    return Anchor.delete(heap, name);
  }

  /** Does {@link #delete(Heap, String)} to this collection. */
  default void delete() {
    delete(heap(), name());
  }

  /**
   * Copies the items close together, each in the present shape of its codec, and frees the space
   * that they were scattered over. It takes time and room in proportion to what the collection
   * holds now, and does not commit. After a commit, {@link dev.loam.arena.Store#compact()} can
   * return the freed space to the file system. Iterators fail, and references to values go stale.
   */
  void repack();

  /** Returns the heap that holds the collection. */
  Heap heap();

  /** Returns the name of the collection's root. */
  String name();
}
