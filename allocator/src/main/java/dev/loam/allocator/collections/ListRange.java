package dev.loam.allocator.collections;

import static java.util.Objects.requireNonNull;

import dev.loam.allocator.collections.internal.Anchor;
import dev.loam.allocator.collections.internal.CollectionHeader;
import dev.loam.allocator.collections.internal.Item;
import java.util.AbstractList;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Collection;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import java.util.ListIterator;
import java.util.NoSuchElementException;
import java.util.Objects;
import java.util.RandomAccess;
import java.util.Spliterator;
import java.util.Spliterators;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * A whole list, or a run of one. Its iterators and sublists watch the count of changes that the
 * heap holds, so they notice other handles and rollbacks, as those of {@link AbstractList} cannot.
 */
abstract class ListRange<E> extends AbstractList<E> implements RandomAccess {
  final Anchor anchor;
  private final Format<E> format;

  ListRange(Anchor anchor, Format<E> format) {
    this.anchor = anchor;
    this.format = format;
  }

  /** Returns the index in the whole list at which this one starts. */
  abstract int base();

  /** Hears of an insertion or a removal that was made through this list. */
  abstract void resized(int delta);

  @Override
  public E get(int index) {
    return decode(anchor.step(() -> copy(index)));
  }

  @Override
  public E getFirst() {
    return decode(anchor.step(() -> copy(indexOfEnd(false))));
  }

  @Override
  public E getLast() {
    return decode(anchor.step(() -> copy(indexOfEnd(true))));
  }

  @Override
  public E set(int index, E element) {
    return anchor.change(
        _ -> {
          E old = get(index);
          byte[] bytes = format.encode(element);
          CollectionHeader recorded = anchor.recordShapes(anchor.header());
          recorded.binding.array().set(recorded, base() + index, bytes);
          return old;
        });
  }

  @Override
  public boolean add(E element) {
    anchor.run(_ -> add(size(), element));
    return true;
  }

  @Override
  public void add(int index, E element) {
    anchor.run(_ -> insert(index, List.of(format.encode(element))));
  }

  @Override
  public boolean addAll(Collection<? extends E> elements) {
    return anchor.change(_ -> addAll(size(), elements));
  }

  @Override
  public boolean addAll(int index, Collection<? extends E> elements) {
    return anchor.change(_ -> insert(index, elements.stream().map(format::encode).toList()));
  }

  @Override
  public E remove(int index) {
    return anchor.change(
        _ -> {
          E old = get(index);
          removeRange(index, index + 1);
          return old;
        });
  }

  @Override
  public boolean remove(@Nullable Object element) {
    return anchor.change(_ -> removeIfPresent(indexOf(element)));
  }

  @Override
  public E removeFirst() {
    return anchor.change(_ -> super.removeFirst());
  }

  @Override
  public E removeLast() {
    return anchor.change(_ -> super.removeLast());
  }

  @Override
  protected void removeRange(int from, int to) {
    BitSet doomed = new BitSet();
    doomed.set(0, to - from);
    anchor.run(header -> delete(header, from, doomed));
  }

  @Override
  public boolean removeIf(Predicate<? super E> filter) {
    requireNonNull(filter, "filter");
    return anchor.change(
        header -> {
          long changes = header.changes();
          BitSet doomed = new BitSet();
          for (int i = 0, size = size(); i < size; i++) {
            doomed.set(i, filter.test(get(i)));
          }
          return delete(anchor.requireUnchanged(header, changes), 0, doomed);
        });
  }

  @Override
  public boolean removeAll(Collection<?> doomed) {
    return removeIf(doomed::contains);
  }

  @Override
  public boolean retainAll(Collection<?> kept) {
    requireNonNull(kept, "kept");
    return removeIf(element -> !kept.contains(element));
  }

  @Override
  public void replaceAll(UnaryOperator<E> operator) {
    anchor.run(_ -> super.replaceAll(operator));
  }

  /** Sorts by moving what is stored, so a failure cannot lose an element. */
  @Override
  public void sort(@Nullable Comparator<? super E> order) {
    anchor.run(
        header -> {
          long changes = header.changes();
          List<E> elements = new ArrayList<>(this);
          @SuppressWarnings("unchecked") // List.sort promises a ClassCastException otherwise.
          Comparator<? super E> actual =
              order != null ? order : (a, b) -> ((Comparable<Object>) a).compareTo(b);
          int[] sources =
              IntStream.range(0, elements.size())
                  .boxed()
                  .sorted((a, b) -> actual.compare(elements.get(a), elements.get(b)))
                  .mapToInt(Integer::intValue)
                  .toArray();
          CollectionHeader now = anchor.requireUnchanged(header, changes);
          now.binding.array().permute(now, base(), sources);
        });
  }

  @Override
  public boolean contains(@Nullable Object element) {
    return indexOf(element) >= 0;
  }

  @Override
  public int indexOf(@Nullable Object element) {
    return anchor.whole(
        () -> {
          for (int i = 0, size = size(); i < size; i++) {
            if (Objects.deepEquals(get(i), element)) {
              return i;
            }
          }
          return -1;
        });
  }

  @Override
  public int lastIndexOf(@Nullable Object element) {
    return anchor.whole(
        () -> {
          int index = size() - 1;
          while (index >= 0 && !Objects.deepEquals(get(index), element)) {
            index--;
          }
          return index;
        });
  }

  @Override
  public Object[] toArray() {
    return anchor.whole(super::toArray);
  }

  @Override
  public <A> A[] toArray(A[] array) {
    return Arrays.asList(toArray()).toArray(array);
  }

  @Override
  public boolean containsAll(Collection<?> items) {
    return anchor.whole(() -> super.containsAll(items));
  }

  @Override
  public String toString() {
    return anchor.whole(super::toString);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return anchor.whole(() -> super.equals(other));
  }

  @Override
  public int hashCode() {
    return anchor.whole(super::hashCode);
  }

  @Override
  public Iterator<E> iterator() {
    return listIterator(0);
  }

  @Override
  public ListIterator<E> listIterator(int index) {
    return anchor.step(() -> new ListWalk<>(this, index));
  }

  @Override
  public Spliterator<E> spliterator() {
    return Spliterators.spliterator(this, Spliterator.ORDERED);
  }

  @Override
  public List<E> subList(int from, int to) {
    return anchor.step(
        () -> new SubList<>(this, Objects.checkFromToIndex(from, to, size()), to - from));
  }

  /** Returns an element's bytes, within a step or a change. */
  final Item copy(int index) {
    CollectionHeader header = anchor.header();
    return header.binding.array().element(header, base() + Objects.checkIndex(index, size()));
  }

  final E decode(Item element) {
    return format.decode(anchor, element);
  }

  /** Returns the first or the last element, or null if there is none. */
  final @Nullable E peek(boolean isLast) {
    Item end = anchor.<@Nullable Item>step(() -> size() == 0 ? null : copy(indexOfEnd(isLast)));
    return end == null ? null : decode(end);
  }

  final long refOf(int index) {
    CollectionHeader header = anchor.header();
    return header.binding.array().elementRef(header, base() + Objects.checkIndex(index, size()));
  }

  /** Removes the element that a search has found, and returns false if it found none. */
  final boolean removeIfPresent(int index) {
    if (index >= 0) {
      removeRange(index, index + 1);
    }
    return index >= 0;
  }

  final boolean insert(int index, List<byte[]> elements) {
    Objects.checkIndex(index, size() + 1L);
    if (!elements.isEmpty()) {
      CollectionHeader header = anchor.recordShapes(anchor.header());
      header.binding.array().insert(header, base() + index, elements);
      resized(elements.size());
    }
    return !elements.isEmpty();
  }

  private int indexOfEnd(boolean isLast) {
    if (size() == 0) {
      throw new NoSuchElementException("The list is empty.");
    }
    return isLast ? size() - 1 : 0;
  }

  private boolean delete(CollectionHeader header, int from, BitSet doomed) {
    Objects.checkFromIndexSize(from, doomed.length(), size());
    if (!doomed.isEmpty()) {
      header.binding.array().removeAll(header, base() + from, doomed);
      resized(-doomed.cardinality());
    }
    return !doomed.isEmpty();
  }

  private static final class SubList<E> extends ListRange<E> {
    private final ListRange<E> parent;
    private final CollectionHeader header;
    private final int base;
    private int size;
    private long changes;

    SubList(ListRange<E> parent, int from, int size) {
      super(parent.anchor, parent.format);
      this.parent = parent;
      this.header = anchor.header();
      this.base = parent.base() + from;
      this.size = size;
      this.changes = header.changes();
    }

    @Override
    public int size() {
      return anchor.step(
          () -> {
            anchor.requireUnchanged(header, changes);
            return size;
          });
    }

    @Override
    int base() {
      return base;
    }

    @Override
    void resized(int delta) {
      size += delta;
      changes = header.changes();
      parent.resized(delta);
    }
  }
}
