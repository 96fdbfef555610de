package dev.loam.allocator.collections;

import dev.loam.allocator.Heap;
import java.util.AbstractCollection;
import java.util.Collection;
import java.util.Deque;
import java.util.Iterator;
import java.util.ListIterator;
import java.util.Optional;
import java.util.Spliterator;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * A queue or a stack in a heap. It stores what a {@link HeapList} does, so either opens the other.
 * Taking an element is atomic, so threads may share the work. Nothing here waits for an element.
 */
public final class HeapDeque<E> extends AbstractCollection<E> implements Deque<E>, HeapCollection {
  private final HeapList<E> list;

  private HeapDeque(HeapList<E> list) {
    this.list = list;
  }

  /** Opens or creates the deque under a root name, as {@link HeapCollection} describes. */
  public static <E> HeapDeque<E> of(Heap heap, String name, Codec<E> elements) {
    return new HeapDeque<>(HeapList.of(heap, name, elements));
  }

  /** Opens the deque if it exists, and never creates it. */
  public static <E> Optional<HeapDeque<E>> find(Heap heap, String name, Codec<E> elements) {
    return Existing.open(heap, name, () -> of(heap, name, elements));
  }

  @Override
  public Heap heap() {
    return list.heap();
  }

  @Override
  public String name() {
    return list.name();
  }

  @Override
  public void repack() {
    list.repack();
  }

  @Override
  public int size() {
    return list.size();
  }

  @Override
  public void addFirst(E element) {
    list.addFirst(element);
  }

  @Override
  public void addLast(E element) {
    list.addLast(element);
  }

  @Override
  public boolean add(E element) {
    return list.add(element);
  }

  @Override
  public boolean addAll(Collection<? extends E> elements) {
    return list.addAll(elements);
  }

  @Override
  public boolean offerFirst(E element) {
    addFirst(element);
    return true;
  }

  @Override
  public boolean offerLast(E element) {
    return add(element);
  }

  @Override
  public boolean offer(E element) {
    return add(element);
  }

  @Override
  public void push(E element) {
    addFirst(element);
  }

  @Override
  public E getFirst() {
    return list.getFirst();
  }

  @Override
  public E getLast() {
    return list.getLast();
  }

  @Override
  public E element() {
    return getFirst();
  }

  @Override
  public @Nullable E peekFirst() {
    return list.peek(false);
  }

  @Override
  public @Nullable E peekLast() {
    return list.peek(true);
  }

  @Override
  public @Nullable E peek() {
    return peekFirst();
  }

  @Override
  public E removeFirst() {
    return list.removeFirst();
  }

  @Override
  public E removeLast() {
    return list.removeLast();
  }

  @Override
  public E pop() {
    return removeFirst();
  }

  @Override
  public E remove() {
    return removeFirst();
  }

  @Override
  public boolean remove(@Nullable Object element) {
    return list.remove(element);
  }

  @Override
  public @Nullable E pollFirst() {
    return list.anchor.<@Nullable E>change(_ -> isEmpty() ? null : removeFirst());
  }

  @Override
  public @Nullable E pollLast() {
    return list.anchor.<@Nullable E>change(_ -> isEmpty() ? null : removeLast());
  }

  @Override
  public @Nullable E poll() {
    return pollFirst();
  }

  @Override
  public boolean removeFirstOccurrence(@Nullable Object element) {
    return list.remove(element);
  }

  @Override
  public boolean removeLastOccurrence(@Nullable Object element) {
    return list.anchor.change(_ -> list.removeIfPresent(list.lastIndexOf(element)));
  }

  @Override
  public boolean removeIf(Predicate<? super E> filter) {
    return list.removeIf(filter);
  }

  @Override
  public boolean removeAll(Collection<?> doomed) {
    return list.removeAll(doomed);
  }

  @Override
  public boolean retainAll(Collection<?> kept) {
    return list.retainAll(kept);
  }

  @Override
  public void clear() {
    list.clear();
  }

  @Override
  public boolean contains(@Nullable Object element) {
    return list.contains(element);
  }

  @Override
  public boolean containsAll(Collection<?> elements) {
    return list.containsAll(elements);
  }

  @Override
  public Iterator<E> iterator() {
    return list.iterator();
  }

  @Override
  public Iterator<E> descendingIterator() {
    ListIterator<E> walk = list.anchor.step(() -> new ListWalk<>(list, list.size()));
    return new Iterator<>() {
      @Override
      public boolean hasNext() {
        return walk.hasPrevious();
      }

      @Override
      public E next() {
        return walk.previous();
      }

      @Override
      public void remove() {
        walk.remove();
      }
    };
  }

  @Override
  public Spliterator<E> spliterator() {
    return list.spliterator();
  }

  @Override
  public Object[] toArray() {
    return list.toArray();
  }

  @Override
  public <A> A[] toArray(A[] array) {
    return list.toArray(array);
  }

  @Override
  public String toString() {
    return list.toString();
  }
}
