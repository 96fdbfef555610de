package dev.loam.allocator.collections;

import dev.loam.allocator.Heap;
import dev.loam.allocator.internal.Handles;
import java.util.List;
import java.util.Optional;

/** A {@linkplain HeapList list} that takes its {@code long} elements unboxed. */
public final class HeapLongList extends PagedList<Long> {
  private HeapLongList(Heap heap, String name) {
    super(heap, name, Codecs.LONG);
  }

  /** Opens or creates the list under a root name, as {@link HeapCollection} describes. */
  public static HeapLongList of(Heap heap, String name) {
    var request = new Handles.Request(HeapLongList.class, name, null, null);
    return Handles.open(
        heap, request, known -> known.anchor.isCurrent(), () -> new HeapLongList(heap, name));
  }

  /** Opens the list if it exists, and never creates it. */
  public static Optional<HeapLongList> find(Heap heap, String name) {
    return Existing.open(heap, name, () -> of(heap, name));
  }

  /** Returns an element. It creates no object. */
  public long getLong(int index) {
    return anchor.step((list, at, _) -> list.load((int) at), this, index, 0);
  }

  /** Replaces an element. */
  public void setLong(int index, long element) {
    anchor.run(
        header -> {
          if (header.binding.isPlain) {
            long ref = refOf(index);
            anchor.beginStoring();
            heap().putLong(ref, element);
          } else {
            set(index, element);
          }
        });
  }

  /** Appends an element. */
  public void addLong(long element) {
    anchor.run(_ -> insert(size(), List.of(Format.bytesOf(element))));
  }

  private long load(int index) {
    return anchor.header().binding.isPlain
        ? anchor.steps().getLong(refOf(index))
        : Format.longOf(copy(index));
  }
}
