package dev.loam.allocator.collections;

import static dev.loam.allocator.Heap.NULL;

import dev.loam.allocator.Heap;
import dev.loam.allocator.collections.internal.Anchor;
import dev.loam.allocator.collections.internal.Cursor;
import dev.loam.allocator.collections.internal.Entries;
import dev.loam.allocator.collections.internal.Header;
import dev.loam.allocator.collections.internal.Index;
import dev.loam.allocator.collections.internal.Kind;
import dev.loam.allocator.collections.internal.Schema;
import java.lang.foreign.MemorySegment;
import java.util.AbstractMap;
import java.util.Collection;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/**
 * What the hash maps and the sorted map have in common. Keys are equal if their encodings are, so
 * arrays make good keys. Iterators fail fast, after a rollback too. {@code putIfAbsent}, {@code
 * compute}, {@code merge} and their kin hold the writer lock throughout, and so are atomic.
 */
public abstract sealed class HeapMap<K, V> extends AbstractMap<K, V> implements HeapCollection
    permits HashedMap, HeapSortedMap {
  final Anchor anchor;
  final Entries entries;
  final Format<K> keyFormat;
  final Format<V> valueFormat;
  private final Index index;

  HeapMap(Anchor anchor, Index index, Format<K> keyFormat, Format<V> valueFormat) {
    this.anchor = anchor;
    this.index = index;
    this.entries = index.entries();
    this.keyFormat = keyFormat;
    this.valueFormat = valueFormat;
  }

  static Anchor open(Heap heap, String name, Kind kind, Format<?> keys, Format<?> values) {
    return new Anchor(heap, name, new Schema(kind, keys.column(), values.column()));
  }

  /** Returns a cursor at the first entry. */
  abstract Cursor cursor(Header header);

  /** Returns whether a key is within the part of the map that this object shows. */
  boolean shows(byte[] key) {
    return true;
  }

  @Override
  public final Heap heap() {
    return anchor.heap();
  }

  @Override
  public final String name() {
    return anchor.name();
  }

  /** Returns the number of entries, which unlike {@link #size()} may pass 2<sup>31</sup>. */
  public long longSize() {
    return anchor.size();
  }

  @Override
  public final int size() {
    return Math.clamp(longSize(), 0, Integer.MAX_VALUE);
  }

  @Override
  public final boolean isEmpty() {
    return cursor(anchor.header()).entry() == NULL;
  }

  @Override
  public final boolean containsKey(@Nullable Object key) {
    return find(key) != NULL;
  }

  @Override
  public final boolean containsValue(@Nullable Object value) {
    return values().stream().anyMatch(held -> Objects.deepEquals(held, value));
  }

  @Override
  public final @Nullable V get(@Nullable Object key) {
    return valueOrNull(find(key));
  }

  /**
   * Returns where a key's value lies in the heap, or {@link Heap#NULL} if the key is absent. The
   * heap's accessors then read or change its bytes with no copy. It is good until the key is
   * removed or given a value of another size, or the heap is rolled back or restored.
   */
  public final long valueRef(K key) {
    return valueRefOrNull(find(key));
  }

  /** Returns a segment over the bytes at {@link #valueRef}, or null if the key is absent. */
  public final @Nullable MemorySegment valueSegment(K key) {
    long entry = find(key);
    if (entry == NULL) {
      return null;
    }
    int length = entries.valueLength(entry);
    return heap().slice(length == 0 ? entry : entries.valueRef(entry), length);
  }

  @Override
  public final @Nullable V put(K key, V value) {
    return store(encodeKey(key), value, true);
  }

  /** Like {@link #put}, but spares reading the old value. */
  public final void set(K key, V value) {
    store(encodeKey(key), value, false);
  }

  @Override
  public final void putAll(Map<? extends K, ? extends V> source) {
    anchor.run(_ -> source.forEach(this::set));
  }

  @Override
  public final @Nullable V remove(@Nullable Object key) {
    return anchor.change(header -> take(header, find(key)));
  }

  @Override
  public void clear() {
    anchor.clear();
  }

  @Override
  public final boolean remove(@Nullable Object key, @Nullable Object value) {
    return anchor.change(header -> holds(key, value) && discard(header, find(key)));
  }

  @Override
  public final boolean replace(K key, V oldValue, V newValue) {
    return anchor.change(_ -> holds(key, oldValue) && put(key, newValue) != null);
  }

  @Override
  public final @Nullable V replace(K key, V value) {
    return anchor.change(_ -> super.replace(key, value));
  }

  @Override
  public final @Nullable V putIfAbsent(K key, V value) {
    return anchor.change(_ -> super.putIfAbsent(key, value));
  }

  @Override
  public final @Nullable V computeIfAbsent(
      K key, Function<? super K, ? extends @Nullable V> function) {
    return anchor.change(_ -> super.computeIfAbsent(key, function));
  }

  @Override
  public final @Nullable V computeIfPresent(
      K key, BiFunction<? super K, ? super V, ? extends @Nullable V> function) {
    return anchor.change(_ -> super.computeIfPresent(key, function));
  }

  @Override
  public final @Nullable V compute(
      K key, BiFunction<? super K, ? super @Nullable V, ? extends @Nullable V> function) {
    return anchor.change(_ -> super.compute(key, function));
  }

  @Override
  public final @Nullable V merge(
      K key, V value, BiFunction<? super V, ? super V, ? extends @Nullable V> function) {
    return anchor.change(_ -> super.merge(key, value, function));
  }

  @Override
  public final void replaceAll(BiFunction<? super K, ? super V, ? extends V> function) {
    anchor.run(_ -> super.replaceAll(function));
  }

  @Override
  public Set<K> keySet() {
    return new MapViews.Keys<>(this);
  }

  @Override
  public final Collection<V> values() {
    return new MapViews.Values<>(this);
  }

  @Override
  public final Set<Entry<K, V>> entrySet() {
    return new MapViews.EntrySet<>(this);
  }

  final long find(@Nullable Object key) {
    byte[] bytes = keyFormat.encodeQuery(key);
    Header header = anchor.header();
    return bytes == null || !shows(bytes) ? NULL : index.find(header, bytes);
  }

  final boolean holds(@Nullable Object key, @Nullable Object value) {
    return value != null && Objects.deepEquals(get(key), value);
  }

  final @Nullable V store(byte[] key, V value, boolean wantsOld) {
    return anchor.change(
        _ -> {
          byte[] bytes = valueFormat.encode(value);
          Header header = anchor.header();
          long entry = index.findOrInsert(header, key, bytes);
          if (entry == NULL) {
            return null;
          }
          V old = wantsOld ? value(entry) : null;
          entries.setValue(entry, bytes);
          return old;
        });
  }

  /** Removes an entry, unless it is NULL, and returns its value. */
  final @Nullable V take(Header header, long entry) {
    V old = valueOrNull(entry);
    discard(header, entry);
    return old;
  }

  /** Removes an entry, and returns false if it is NULL. */
  final boolean discard(Header header, long entry) {
    if (entry != NULL) {
      index.remove(header, entry);
    }
    return entry != NULL;
  }

  final K key(long entry) {
    return keyFormat.read(anchor, entries.keyRef(entry), entries.keyLength(entry));
  }

  final V value(long entry) {
    return valueFormat.read(anchor, entries.valueRef(entry), entries.valueLength(entry));
  }

  final @Nullable V valueOrNull(long entry) {
    return entry == NULL ? null : value(entry);
  }

  final long valueRefOrNull(long entry) {
    return entry == NULL ? NULL : entries.valueRef(entry);
  }

  /** Visits each entry with no object made for it. */
  final void forEachEntry(LongConsumer visitor) {
    for (EntryWalk walk = new EntryWalk(this); walk.hasNext(); ) {
      visitor.accept(walk.next());
    }
  }

  private byte[] encodeKey(K key) {
    byte[] bytes = keyFormat.encode(key);
    if (!shows(bytes)) {
      throw new IllegalArgumentException("The key is outside the range of this view of the map.");
    }
    return bytes;
  }
}
