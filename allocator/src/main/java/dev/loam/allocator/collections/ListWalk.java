package dev.loam.allocator.collections;

import dev.loam.allocator.collections.internal.CollectionHeader;
import dev.loam.allocator.collections.internal.Item;
import java.util.ListIterator;
import java.util.NoSuchElementException;
import java.util.Objects;

/** A list's iterator, which fails fast if the list changes by any other way. */
final class ListWalk<E> implements ListIterator<E> {
  private final ListRange<E> list;
  private final CollectionHeader header;
  private long changes;
  private int size;
  private int next;
  private int last = -1;

  ListWalk(ListRange<E> list, int start) {
    this.list = list;
    this.header = list.anchor.header();
    this.changes = header.changes();
    this.size = list.size();
    this.next = (int) Objects.checkIndex(start, size + 1L);
  }

  @Override
  public boolean hasNext() {
    return next < size;
  }

  @Override
  public boolean hasPrevious() {
    return next > 0;
  }

  @Override
  public int nextIndex() {
    return next;
  }

  @Override
  public int previousIndex() {
    return next - 1;
  }

  @Override
  public E next() {
    E element = visit(next);
    next++;
    return element;
  }

  @Override
  public E previous() {
    E element = visit(next - 1);
    next--;
    return element;
  }

  @Override
  public void set(E element) {
    change(() -> list.set(last(), element));
  }

  @Override
  public void remove() {
    change(() -> list.removeRange(last(), last + 1));
    next = last;
    last = -1;
  }

  @Override
  public void add(E element) {
    change(() -> list.add(next, element));
    next++;
    last = -1;
  }

  private E visit(int index) {
    Item bytes =
        list.anchor.step(
            () -> {
              list.anchor.requireUnchanged(header, changes);
              if (index < 0 || index >= size) {
                throw new NoSuchElementException();
              }
              return list.copy(index);
            });
    E element = list.decode(bytes);
    last = index;
    return element;
  }

  private int last() {
    if (last < 0) {
      throw new IllegalStateException("Call next() or previous() first.");
    }
    return last;
  }

  private void change(Runnable action) {
    list.anchor.run(
        current -> {
          list.anchor.requireUnchanged(header, changes);
          action.run();
          changes = current.changes();
          size = list.size();
        });
  }
}
