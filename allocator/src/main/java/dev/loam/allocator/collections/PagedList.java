package dev.loam.allocator.collections;

import dev.loam.allocator.Heap;
import dev.loam.allocator.collections.internal.Anchor;
import dev.loam.allocator.collections.internal.Kind;
import dev.loam.allocator.collections.internal.Rewrite;
import dev.loam.allocator.collections.internal.Schema;

/** The lists, which store the same pages and differ in what they take unboxed. */
abstract sealed class PagedList<E> extends ListRange<E> implements HeapCollection
    permits HeapList, HeapLongList {
  PagedList(Heap heap, String name, Codec<E> codec) {
    Format<E> elements = Format.ofValues(codec, heap);
    super(
        new Anchor(heap, name, new Schema(Kind.LIST, Schema.Column.NONE, elements.column())),
        elements);
  }

  @Override
  public Heap heap() {
    return anchor.heap();
  }

  @Override
  public String name() {
    return anchor.name();
  }

  @Override
  public int size() {
    return Math.clamp(anchor.size(), 0, Integer.MAX_VALUE);
  }

  @Override
  public void clear() {
    anchor.clear();
  }

  @Override
  public void repack() {
    Rewrite.repack(anchor);
  }

  @Override
  final int base() {
    return 0;
  }

  @Override
  final void resized(int delta) {}
}
