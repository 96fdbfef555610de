package dev.loam.allocator.collections;

import dev.loam.allocator.collections.internal.CodecBinding;
import java.util.AbstractCollection;
import java.util.AbstractMap;
import java.util.AbstractSet;
import java.util.Arrays;
import java.util.Collection;
import java.util.Iterator;
import java.util.Map;
import java.util.Objects;
import java.util.Spliterator;
import java.util.Spliterators;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** The keys, values and entries of a map, as collections that read and change it. */
final class MapViews {
  private MapViews() {}

  /** What a map's two sets share. */
  abstract static class MapSet<T> extends AbstractSet<T> {
    private final HeapMap<?, ?> map;

    MapSet(HeapMap<?, ?> map) {
      this.map = map;
    }

    @Override
    public int size() {
      return map.size();
    }

    @Override
    public boolean isEmpty() {
      return map.isEmpty();
    }

    @Override
    public void clear() {
      map.clear();
    }

    /** Always asks this set, since the other may compare arrays by identity. */
    @Override
    public boolean removeAll(Collection<?> doomed) {
      boolean changed = false;
      for (Object item : doomed.toArray()) {
        changed |= remove(item);
      }
      return changed;
    }

    @Override
    public Spliterator<T> spliterator() {
      return Spliterators.spliterator(this, Spliterator.ORDERED | Spliterator.DISTINCT);
    }

    @Override
    public boolean removeIf(Predicate<? super T> filter) {
      return map.anchor.exclusively(() -> super.removeIf(filter));
    }

    @Override
    public boolean retainAll(Collection<?> kept) {
      return map.anchor.exclusively(() -> super.retainAll(kept));
    }

    @Override
    public Object[] toArray() {
      return map.anchor.whole(super::toArray);
    }

    @Override
    public <A> A[] toArray(A[] array) {
      return Arrays.asList(toArray()).toArray(array);
    }

    @Override
    public boolean containsAll(Collection<?> items) {
      return map.anchor.whole(() -> super.containsAll(items));
    }

    @Override
    public String toString() {
      return map.anchor.whole(super::toString);
    }

    @Override
    public boolean equals(@Nullable Object other) {
      return map.anchor.whole(() -> super.equals(other));
    }

    @Override
    public int hashCode() {
      return map.anchor.whole(super::hashCode);
    }
  }

  static class Keys<K> extends MapSet<K> {
    private final HeapMap<K, ?> map;

    Keys(HeapMap<K, ?> map) {
      super(map);
      this.map = map;
    }

    @Override
    public Iterator<K> iterator() {
      return EntryWalk.iterator(map, CodecBinding::key, map::decodeKey);
    }

    @Override
    public boolean add(K key) {
      return map.addKey(key);
    }

    @Override
    public boolean addAll(Collection<? extends K> keys) {
      return map.anchor.exclusively(() -> super.addAll(keys));
    }

    @Override
    public boolean contains(@Nullable Object key) {
      return map.containsKey(key);
    }

    @Override
    public boolean remove(@Nullable Object key) {
      return map.anchor.change(
          header -> map.discard(header, HeapMap.entryOf(header, map.encodeQuery(key))));
    }
  }

  static final class Values<V> extends AbstractCollection<V> {
    private final HeapMap<?, V> map;

    Values(HeapMap<?, V> map) {
      this.map = map;
    }

    @Override
    public Iterator<V> iterator() {
      return EntryWalk.iterator(map, CodecBinding::value, map::decodeValue);
    }

    @Override
    public int size() {
      return map.size();
    }

    @Override
    public boolean contains(@Nullable Object value) {
      return map.containsValue(value);
    }

    @Override
    public boolean remove(@Nullable Object value) {
      return map.anchor.exclusively(() -> removeFirst(value));
    }

    private boolean removeFirst(@Nullable Object value) {
      for (Iterator<V> values = iterator(); values.hasNext(); ) {
        if (Objects.deepEquals(values.next(), value)) {
          values.remove();
          return true;
        }
      }
      return false;
    }

    @Override
    public void clear() {
      map.clear();
    }

    @Override
    public Spliterator<V> spliterator() {
      return Spliterators.spliterator(this, Spliterator.ORDERED);
    }

    @Override
    public boolean removeAll(Collection<?> doomed) {
      return map.anchor.exclusively(() -> super.removeAll(doomed));
    }

    @Override
    public boolean removeIf(Predicate<? super V> filter) {
      return map.anchor.exclusively(() -> super.removeIf(filter));
    }

    @Override
    public boolean retainAll(Collection<?> kept) {
      return map.anchor.exclusively(() -> super.retainAll(kept));
    }

    @Override
    public Object[] toArray() {
      return map.anchor.whole(super::toArray);
    }

    @Override
    public <A> A[] toArray(A[] array) {
      return Arrays.asList(toArray()).toArray(array);
    }

    @Override
    public boolean containsAll(Collection<?> items) {
      return map.anchor.whole(() -> super.containsAll(items));
    }

    @Override
    public String toString() {
      return map.anchor.whole(super::toString);
    }
  }

  static final class EntrySet<K, V> extends MapSet<Map.Entry<K, V>> {
    private final HeapMap<K, V> map;

    EntrySet(HeapMap<K, V> map) {
      super(map);
      this.map = map;
    }

    @Override
    public Iterator<Map.Entry<K, V>> iterator() {
      return EntryWalk.iterator(
          map, HeapMap.Stored::new, stored -> new WritingEntry<>(map, stored));
    }

    @Override
    public boolean contains(@Nullable Object item) {
      return item instanceof Map.Entry<?, ?> entry && map.holds(entry.getKey(), entry.getValue());
    }

    @Override
    public boolean remove(@Nullable Object item) {
      return item instanceof Map.Entry<?, ?> entry && map.remove(entry.getKey(), entry.getValue());
    }
  }

  /** A copy of an entry. It finds its way back by key, so it is safe to keep. */
  private static final class WritingEntry<K, V> extends AbstractMap.SimpleEntry<K, V> {
    private final transient HeapMap<K, V> map;

    WritingEntry(HeapMap<K, V> map, HeapMap.Stored stored) {
      super(map.decodeKey(stored.key), map.decodeValue(stored.value));
      this.map = map;
    }

    @Override
    public V setValue(V value) {
      if (map.replace(getKey(), value) == null) {
        throw new IllegalStateException("The entry is no longer in the map.");
      }
      return super.setValue(value);
    }
  }
}
