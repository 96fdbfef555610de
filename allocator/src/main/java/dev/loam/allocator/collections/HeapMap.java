package dev.loam.allocator.collections;

import static dev.loam.allocator.Heap.NULL;

import dev.loam.allocator.Heap;
import dev.loam.allocator.collections.internal.Anchor;
import dev.loam.allocator.collections.internal.CodecBinding;
import dev.loam.allocator.collections.internal.CollectionHeader;
import dev.loam.allocator.collections.internal.Description;
import dev.loam.allocator.collections.internal.EntryCursor;
import dev.loam.allocator.collections.internal.Index;
import dev.loam.allocator.collections.internal.IndexTree;
import dev.loam.allocator.collections.internal.Item;
import dev.loam.allocator.collections.internal.Kind;
import dev.loam.allocator.collections.internal.Rewrite;
import dev.loam.allocator.collections.internal.Schema;
import dev.loam.allocator.internal.LiveHeap;
import java.lang.foreign.MemorySegment;
import java.util.AbstractMap;
import java.util.Collection;
import java.util.List;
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
 * compute}, {@code merge} and their kin hold the writer lock throughout, and so are atomic. Reads
 * are safe while another thread writes, as {@link HeapCollection} describes.
 */
public abstract sealed class HeapMap<K, V> extends AbstractMap<K, V>
    implements HeapCollection, ConcurrentMap<K, V> permits HashedMap, HeapSortedMap {
  final Anchor anchor;
  final Format<K> keyFormat;
  final Format<V> valueFormat;

  /** An entry's bytes, copied within a step and decoded after it. */
  static final class Stored {
    final Item key;
    final Item value;

    Stored(CodecBinding binding, long entry) {
      key = binding.key(entry);
      value = binding.value(entry);
    }
  }

  private record Extent(long ref, int length, boolean isIndexed) {}

  HeapMap(Anchor anchor, Format<K> keyFormat, Format<V> valueFormat) {
    this.anchor = anchor;
    this.keyFormat = keyFormat;
    this.valueFormat = valueFormat;
  }

  static Anchor open(Heap heap, String name, Kind kind, Format<?> keys, Format<?> values) {
    return new Anchor(heap, name, new Schema(kind, keys.column(), values.column()));
  }

  /** Returns a cursor at the first entry. */
  EntryCursor cursor(CollectionHeader header) {
    return header.binding.index().cursor(header);
  }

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
    return anchor.step(() -> entryOf(anchor.header(), bytes) != NULL);
  }

  @Override
  public final boolean containsValue(@Nullable Object value) {
    return anchor.whole(() -> values().stream().anyMatch(held -> Objects.deepEquals(held, value)));
  }

  @Override
  public final @Nullable V get(@Nullable Object key) {
    byte[] bytes = encodeQuery(key);
    return decodeOrNull(
        anchor.<@Nullable Item>step(
            () -> {
              CollectionHeader header = anchor.header();
              return valueOrNull(header, entryOf(header, bytes));
            }));
  }

  /**
   * Returns where a key's value lies in the heap, or {@link Heap#NULL} if the key is absent. The
   * heap's accessors then read or change its bytes with no copy. It is good until the key is
   * removed or given a value of another size, or the heap is rolled back, restored or repacked.
   *
   * @throws IllegalStateException if the value is stored in an older shape, or the map has an index
   *     that a change in place would leave stale
   */
  public final long valueRef(K key) {
    byte[] bytes = encodeQuery(key);
    return anchor.step(() -> valueRefOrNull(entryOf(anchor.header(), bytes)));
  }

  /**
   * Returns a segment over a value's bytes, as {@link #valueRef} describes, or null if the key is
   * absent. It is read-only if the map has an index.
   */
  public final @Nullable MemorySegment valueSegment(K key) {
    byte[] bytes = encodeQuery(key);
    Extent value =
        anchor.<@Nullable Extent>step(() -> extentOrNull(entryOf(anchor.header(), bytes)));
    if (value == null) {
      return null;
    }
    MemorySegment segment = heap().slice(value.ref, value.length);
    return value.isIndexed ? segment.asReadOnly() : segment;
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
    return anchor.change(header -> take(header, entryOf(header, encodeQuery(key))));
  }

  @Override
  public void clear() {
    anchor.clear();
  }

  @Override
  public final boolean remove(@Nullable Object key, @Nullable Object value) {
    return anchor.change(
        header -> holds(key, value) && discard(header, entryOf(header, encodeQuery(key))));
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

  /** {@inheritDoc} Called on a range, it repacks the whole map. */
  @Override
  public final void repack() {
    Rewrite.repack(anchor);
  }

  /**
   * Declares an index, which finds the entries by what {@code function} makes of their values. If
   * the map lacks it, this builds it; that is a change like any other, and does not commit. An
   * entry for which the function returns null is left out. On a range, the index still covers the
   * whole map.
   *
   * <p>The map stores its indexes but not their functions. So each time the heap is opened, declare
   * them all before the first change, or that change is refused. Every handle of the map then keeps
   * them up. The function must depend on the value alone. If a release changes it, give the index a
   * new name or call {@link HeapIndex#rebuild()}: Loam checks only a sample of the entries.
   */
  public final <I> HeapIndex<I, K, V> index(
      String name, Codec<I> keys, Function<? super V, ? extends @Nullable I> function) {
    return declare(new Indexer<>(this, name, false, keys, function));
  }

  /**
   * Like {@link #index}, for an index in which no two entries have one key. A change that would
   * break that, or declaring it on a map that does, throws {@link DuplicateKeyException}.
   */
  public final <I> HeapIndex<I, K, V> uniqueIndex(
      String name, Codec<I> keys, Function<? super V, ? extends @Nullable I> function) {
    return declare(new Indexer<>(this, name, true, keys, function));
  }

  /** Returns the names of the stored indexes, declared or not, sorted. */
  public final List<String> indexNames() {
    Description stored = anchor.step(() -> anchor.header().binding.stored);
    return stored.indexes().stream().map(Description.IndexSpec::name).sorted().toList();
  }

  /** Removes an index and frees its space, without committing. Returns whether there was one. */
  public final boolean dropIndex(String name) {
    return anchor.change(
        header -> {
          boolean exists = header.binding.stored.positionOf(name) >= 0;
          if (exists) {
            IndexTree.drop(anchor, header, name);
          }
          return exists;
        });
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
  static long entryOf(CollectionHeader header, byte @Nullable [] key) {
    CodecBinding binding = header.binding;
    return key == null ? NULL : binding.index().find(header, binding.storedKey(key));
  }

  final boolean holds(@Nullable Object key, @Nullable Object value) {
    return value != null && Objects.deepEquals(get(key), value);
  }

  final @Nullable V store(byte[] key, V value, boolean wantsOld) {
    return anchor.change(
        _ -> {
          byte[] bytes = valueFormat.encode(value);
          CollectionHeader header = anchor.header();
          if (!header.binding.stored.indexes().isEmpty()) {
            return storeIndexed(header, key, bytes, wantsOld);
          }
          header = anchor.recordShapes(header);
          CodecBinding binding = header.binding;
          long entry = binding.index().findOrInsert(header, binding.storedKey(key), bytes);
          if (entry == NULL) {
            return null;
          }
          V old = wantsOld ? decodeValue(binding.value(entry)) : null;
          binding.index().setValue(header, entry, bytes);
          return old;
        });
  }

  /** Adds an element to a map that is a set, and returns whether it is new. */
  final boolean addKey(K key) {
    if (valueFormat.codec != Codecs.NOTHING) {
      throw new UnsupportedOperationException("A map's key cannot be added without a value.");
    }
    return put(key, valueFormat.decode(new byte[0])) == null;
  }

  /** Removes an entry, unless it is NULL, and returns its value. */
  final @Nullable V take(CollectionHeader header, long entry) {
    V old = decodeOrNull(valueOrNull(header, entry));
    discard(header, entry);
    return old;
  }

  /** Removes an entry, and returns false if it is NULL. */
  final boolean discard(CollectionHeader header, long entry) {
    CodecBinding binding = header.binding;
    if (entry == NULL) {
      return false;
    } else if (binding.stored.indexes().isEmpty()) {
      binding.index().remove(header, entry);
      return true;
    }
    new IndexUpdate(this, header, entry, binding.key(entry).bytes(), null)
        .apply(
            () -> {
              binding.index().remove(header, entry);
              return NULL;
            });
    return true;
  }

  final K decodeKey(Item key) {
    return keyFormat.decode(anchor, key);
  }

  final V decodeValue(Item value) {
    return valueFormat.decode(anchor, value);
  }

  final @Nullable V decodeOrNull(@Nullable Item value) {
    return value == null ? null : decodeValue(value);
  }

  static @Nullable Item valueOrNull(CollectionHeader header, long entry) {
    return entry == NULL ? null : header.binding.value(entry);
  }

  final long valueRefOrNull(long entry) {
    return entry == NULL ? NULL : valueRefOf(anchor.header().binding, entry);
  }

  final long valueRefOf(CodecBinding binding, long entry) {
    if (!binding.isPlain && !binding.stored.indexes().isEmpty()) {
      throw new IllegalStateException(
          anchor.subject()
              + " has an index, which a change in place would leave stale. Use valueSegment() to"
              + " read in place.");
    }
    return binding.valueRef(entry);
  }

  private @Nullable Extent extentOrNull(long entry) {
    if (entry == NULL) {
      return null;
    }
    CodecBinding binding = anchor.header().binding;
    long ref = binding.valueRef(entry);
    int length = binding.entries.valueLength(entry, binding.entries.version(entry));
    return new Extent(length == 0 ? entry : ref, length, !binding.stored.indexes().isEmpty());
  }

  private @Nullable V storeIndexed(
      CollectionHeader found, byte[] key, byte[] value, boolean wantsOld) {
    long entry = entryOf(found, key);
    V old = wantsOld ? decodeOrNull(valueOrNull(found, entry)) : null;
    var update = new IndexUpdate(this, found, entry, key, value);
    CollectionHeader header = anchor.recordShapes(found);
    update.apply(
        () -> {
          Index index = header.binding.index();
          if (entry != NULL) {
            return index.setValue(header, entry, value);
          }
          index.findOrInsert(header, header.binding.storedKey(key), value);
          return entryOf(header, key);
        });
    return old;
  }

  private <I> HeapIndex<I, K, V> declare(Indexer<I, K, V> indexer) {
    if (!heap().isReadOnly()) {
      new IndexBuilder(indexer).declare();
    } else if (!(heap() instanceof LiveHeap)) {
      new IndexBuilder(indexer).verify();
    }
    return new HeapIndex<>(indexer);
  }

  private byte[] encodeKey(K key) {
    byte[] bytes = keyFormat.encode(key);
    if (!shows(bytes)) {
      throw new IllegalArgumentException("The key is outside the range of this view of the map.");
    }
    return bytes;
  }
}
