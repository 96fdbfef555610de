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
import java.util.concurrent.ConcurrentMap;
import java.util.function.BiConsumer;
import java.util.function.BiFunction;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * What the hash maps and the sorted map have in common. Keys are equal if their encodings are, so
 * arrays make good keys. Iterators fail fast, after a rollback too. {@code putIfAbsent}, {@code
 * compute}, {@code merge} and their kin hold the writer lock throughout, and so are atomic. Each
 * read is right beside a writer, as {@link HeapCollection} describes.
 */
public abstract sealed class HeapMap<K, V> extends AbstractMap<K, V>
    implements HeapCollection, ConcurrentMap<K, V> permits HashedMap, HeapSortedMap {
  final Anchor anchor;
  final Entries entries;
  final Format<K> keyFormat;
  final Format<V> valueFormat;
  private final Index index;

  /** An entry's bytes, copied within a step and decoded after it. */
  static final class Stored {
    final byte[] key;
    final byte[] value;

    Stored(Entries entries, long entry) {
      key = entries.key(entry);
      value = entries.value(entry);
    }
  }

  private record Extent(long ref, int length) {}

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
    return anchor.step(() -> cursor(anchor.header()).entry() == NULL);
  }

  @Override
  public final boolean containsKey(@Nullable Object key) {
    byte[] bytes = encodeQuery(key);
    return anchor.step(() -> find(bytes) != NULL);
  }

  @Override
  public final boolean containsValue(@Nullable Object value) {
    return anchor.whole(() -> values().stream().anyMatch(held -> Objects.deepEquals(held, value)));
  }

  @Override
  public final @Nullable V get(@Nullable Object key) {
    byte[] bytes = encodeQuery(key);
    return decodeOrNull(anchor.<byte @Nullable []>step(() -> valueBytesOrNull(find(bytes))));
  }

  /**
   * Returns where a key's value lies in the heap, or {@link Heap#NULL} if the key is absent. The
   * heap's accessors then read or change its bytes with no copy. It is good until the key is
   * removed or given a value of another size, or the heap is rolled back or restored.
   */
  public final long valueRef(K key) {
    byte[] bytes = encodeQuery(key);
    return anchor.step(() -> valueRefOrNull(find(bytes)));
  }

  /** Returns a segment over the bytes at {@link #valueRef}, or null if the key is absent. */
  public final @Nullable MemorySegment valueSegment(K key) {
    byte[] bytes = encodeQuery(key);
    Extent value = anchor.<@Nullable Extent>step(() -> extentOrNull(find(bytes)));
    return value == null ? null : heap().slice(value.ref, value.length);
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
    return anchor.change(header -> take(header, find(encodeQuery(key))));
  }

  @Override
  public void clear() {
    anchor.clear();
  }

  @Override
  public final boolean remove(@Nullable Object key, @Nullable Object value) {
    return anchor.change(header -> holds(key, value) && discard(header, find(encodeQuery(key))));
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

  /** {@inheritDoc} Like an iterator, it fails fast. */
  @Override
  public final void forEach(BiConsumer<? super K, ? super V> action) {
    Objects.requireNonNull(action, "action");
    entrySet().forEach(entry -> action.accept(entry.getKey(), entry.getValue()));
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
  public String toString() {
    return anchor.whole(super::toString);
  }

  /** Encodes a key to look up, or returns null if the map cannot have it. */
  final byte @Nullable [] encodeQuery(@Nullable Object key) {
    byte[] bytes = keyFormat.encodeQuery(key);
    return bytes != null && shows(bytes) ? bytes : null;
  }

  /** Returns the entry of a key, within a step or a change. */
  final long find(byte @Nullable [] key) {
    Header header = anchor.header();
    return key == null ? NULL : index.find(header, key);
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
          V old = wantsOld ? decodeValue(entries.value(entry)) : null;
          entries.setValue(entry, bytes);
          return old;
        });
  }

  /** Removes an entry, unless it is NULL, and returns its value. */
  final @Nullable V take(Header header, long entry) {
    V old = decodeOrNull(valueBytesOrNull(entry));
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

  final K decodeKey(byte[] bytes) {
    return keyFormat.decode(anchor, bytes);
  }

  final V decodeValue(byte[] bytes) {
    return valueFormat.decode(anchor, bytes);
  }

  final @Nullable V decodeOrNull(byte @Nullable [] bytes) {
    return bytes == null ? null : decodeValue(bytes);
  }

  final byte @Nullable [] valueBytesOrNull(long entry) {
    return entry == NULL ? null : entries.value(entry);
  }

  final long valueRefOrNull(long entry) {
    return entry == NULL ? NULL : entries.valueRef(entry);
  }

  private @Nullable Extent extentOrNull(long entry) {
    if (entry == NULL) {
      return null;
    }
    int length = entries.valueLength(entry);
    return new Extent(length == 0 ? entry : entries.valueRef(entry), length);
  }

  private byte[] encodeKey(K key) {
    byte[] bytes = keyFormat.encode(key);
    if (!shows(bytes)) {
      throw new IllegalArgumentException("The key is outside the range of this view of the map.");
    }
    return bytes;
  }
}
