package dev.loam.allocator.collections;

import static dev.loam.allocator.Heap.NULL;

import dev.loam.allocator.Heap;
import dev.loam.allocator.collections.internal.Anchor;
import dev.loam.allocator.collections.internal.Bound;
import dev.loam.allocator.collections.internal.CollectionHeader;
import dev.loam.allocator.collections.internal.Item;
import dev.loam.allocator.collections.internal.KeyRange;
import dev.loam.allocator.collections.internal.Kind;
import dev.loam.allocator.collections.internal.TreeCursor;
import dev.loam.allocator.internal.Handles;
import java.util.Arrays;
import java.util.Comparator;
import java.util.NavigableSet;
import java.util.NoSuchElementException;
import java.util.Optional;
import java.util.concurrent.ConcurrentNavigableMap;
import org.jspecify.annotations.Nullable;

/**
 * A sorted map in a heap, kept as a B+ tree. Keys sort by the fields that their codec writes, which
 * for the built-in ones is the natural order. To scan a range, iterate over {@link #subMap}, {@link
 * #headMap} or {@link #tailMap}: the cost follows the entries visited.
 */
public sealed class HeapSortedMap<K, V> extends HeapMap<K, V>
    implements ConcurrentNavigableMap<K, V> permits HeapSortedLongMap {
  private final KeyRange range;
  private final boolean descending;

  HeapSortedMap(Heap heap, String name, Codec<K> keyCodec, Codec<V> valueCodec) {
    Format<K> keys = Format.ofKeys(keyCodec, true);
    Format<V> values = Format.ofValues(valueCodec, heap);
    this(open(heap, name, Kind.SORTED_MAP, keys, values), keys, values, KeyRange.ALL, false);
  }

  private HeapSortedMap(
      Anchor anchor, Format<K> keys, Format<V> values, KeyRange range, boolean descending) {
    super(anchor, keys, values);
    this.range = range;
    this.descending = descending;
  }

  /** Opens or creates the map under a root name, as {@link HeapCollection} describes. */
  public static <K, V> HeapSortedMap<K, V> of(
      Heap heap, String name, Codec<K> keys, Codec<V> values) {
    var request = new Handles.Request(HeapSortedMap.class, name, keys, values);
    return Handles.open(
        heap,
        request,
        known -> known.anchor.isCurrent(),
        () -> new HeapSortedMap<>(heap, name, keys, values));
  }

  /** Opens the map if it exists, and never creates it. */
  public static <K, V> Optional<HeapSortedMap<K, V>> find(
      Heap heap, String name, Codec<K> keys, Codec<V> values) {
    return Existing.open(heap, name, () -> of(heap, name, keys, values));
  }

  @Override
  TreeCursor cursor(CollectionHeader header) {
    return new TreeCursor(header.binding.tree(), header, range, descending);
  }

  @Override
  boolean shows(byte[] key) {
    return range.contains(key);
  }

  /** {@inheritDoc} That of a range is counted, a leaf at a time. */
  @Override
  public long longSize() {
    return isWhole() ? super.longSize() : anchor.step(() -> cursor(anchor.header()).countRest());
  }

  @Override
  public void clear() {
    if (isWhole()) {
      super.clear();
      return;
    }
    anchor.run(
        _ -> {
          for (EntryWalk walk = new EntryWalk(this); walk.hasNext(); walk.remove()) {
            var _ = walk.next((_, _) -> true);
          }
        });
  }

  /**
   * {@inheritDoc}
   *
   * @throws UnsupportedOperationException if this is a range of the map
   */
  @Override
  public void delete() {
    if (!isWhole()) {
      throw new UnsupportedOperationException(
          "A range cannot be deleted; use clear() to empty it.");
    }
    HeapCollection.delete(heap(), name());
  }

  /** Returns the order of the keys, which is never null. */
  @Override
  public Comparator<? super K> comparator() {
    Comparator<K> ascending = Comparator.comparing(keyFormat::encode, Arrays::compareUnsigned);
    return descending ? ascending.reversed() : ascending;
  }

  @Override
  public K firstKey() {
    return requireKey(keyAt(range, descending));
  }

  @Override
  public K lastKey() {
    return requireKey(keyAt(range, !descending));
  }

  @Override
  public @Nullable Entry<K, V> firstEntry() {
    return entryAt(range, descending);
  }

  @Override
  public @Nullable Entry<K, V> lastEntry() {
    return entryAt(range, !descending);
  }

  @Override
  public @Nullable Entry<K, V> pollFirstEntry() {
    return poll(descending);
  }

  @Override
  public @Nullable Entry<K, V> pollLastEntry() {
    return poll(!descending);
  }

  @Override
  public @Nullable Entry<K, V> lowerEntry(K key) {
    return entryAt(from(key, false, !descending), !descending);
  }

  @Override
  public @Nullable K lowerKey(K key) {
    return keyAt(from(key, false, !descending), !descending);
  }

  @Override
  public @Nullable Entry<K, V> floorEntry(K key) {
    return entryAt(from(key, true, !descending), !descending);
  }

  @Override
  public @Nullable K floorKey(K key) {
    return keyAt(from(key, true, !descending), !descending);
  }

  @Override
  public @Nullable Entry<K, V> ceilingEntry(K key) {
    return entryAt(from(key, true, descending), descending);
  }

  @Override
  public @Nullable K ceilingKey(K key) {
    return keyAt(from(key, true, descending), descending);
  }

  @Override
  public @Nullable Entry<K, V> higherEntry(K key) {
    return entryAt(from(key, false, descending), descending);
  }

  @Override
  public @Nullable K higherKey(K key) {
    return keyAt(from(key, false, descending), descending);
  }

  @Override
  public HeapSortedMap<K, V> descendingMap() {
    return new HeapSortedMap<>(anchor, keyFormat, valueFormat, range, !descending);
  }

  @Override
  public HeapSortedMap<K, V> subMap(K from, boolean fromInclusive, K to, boolean toInclusive) {
    return between(bound(from, fromInclusive), bound(to, toInclusive));
  }

  @Override
  public HeapSortedMap<K, V> subMap(K from, K to) {
    return subMap(from, true, to, false);
  }

  @Override
  public HeapSortedMap<K, V> headMap(K to, boolean inclusive) {
    return between(null, bound(to, inclusive));
  }

  @Override
  public HeapSortedMap<K, V> headMap(K to) {
    return headMap(to, false);
  }

  @Override
  public HeapSortedMap<K, V> tailMap(K from, boolean inclusive) {
    return between(bound(from, inclusive), null);
  }

  @Override
  public HeapSortedMap<K, V> tailMap(K from) {
    return tailMap(from, true);
  }

  /**
   * Returns a view of the entries whose keys begin so. For keys that are records, give the first
   * components, which must be equal. For strings or byte arrays, give how they start.
   *
   * @throws IllegalArgumentException if the parts do not fit the keys
   */
  public HeapSortedMap<K, V> prefixMap(@Nullable Object... parts) {
    return within(Prefixes.range(keyFormat.codec, parts, false, true));
  }

  /** Like {@link #prefixMap}, but the last part is only the start of a component, a string. */
  public HeapSortedMap<K, V> textPrefixMap(@Nullable Object... parts) {
    return within(Prefixes.range(keyFormat.codec, parts, true, true));
  }

  @Override
  public NavigableSet<K> keySet() {
    return navigableKeySet();
  }

  @Override
  public NavigableSet<K> navigableKeySet() {
    return new SortedKeys<>(this);
  }

  @Override
  public NavigableSet<K> descendingKeySet() {
    return descendingMap().navigableKeySet();
  }

  private boolean isWhole() {
    return range.equals(KeyRange.ALL);
  }

  private HeapSortedMap<K, V> between(@Nullable Bound from, @Nullable Bound to) {
    KeyRange part = descending ? range.narrow(to, from) : range.narrow(from, to);
    return new HeapSortedMap<>(anchor, keyFormat, valueFormat, part, descending);
  }

  private HeapSortedMap<K, V> within(KeyRange other) {
    return new HeapSortedMap<>(anchor, keyFormat, valueFormat, range.and(other), descending);
  }

  private Bound bound(K key, boolean inclusive) {
    return new Bound(keyFormat.encode(key).clone(), inclusive);
  }

  private long first(KeyRange within, boolean downward) {
    CollectionHeader header = anchor.header();
    return new TreeCursor(header.binding.tree(), header, within, downward).entry();
  }

  private KeyRange from(K key, boolean inclusive, boolean downward) {
    return range.from(bound(key, inclusive), downward);
  }

  private @Nullable Entry<K, V> poll(boolean downward) {
    return anchor.change(
        header -> {
          long entry = first(range, downward);
          Entry<K, V> copy = decode(storedOrNull(entry));
          discard(header, entry);
          return copy;
        });
  }

  private @Nullable Entry<K, V> entryAt(KeyRange within, boolean downward) {
    return decode(anchor.<@Nullable Stored>step(() -> storedOrNull(first(within, downward))));
  }

  private @Nullable K keyAt(KeyRange within, boolean downward) {
    Item key =
        anchor.<@Nullable Item>step(
            () -> {
              long entry = first(within, downward);
              return entry == NULL ? null : anchor.header().binding.key(entry);
            });
    return key == null ? null : decodeKey(key);
  }

  private @Nullable Stored storedOrNull(long entry) {
    return entry == NULL ? null : new Stored(anchor.header().binding, entry);
  }

  private @Nullable Entry<K, V> decode(@Nullable Stored stored) {
    return stored == null
        ? null
        : new SimpleImmutableEntry<>(decodeKey(stored.key), decodeValue(stored.value));
  }

  private K requireKey(@Nullable K key) {
    if (key == null) {
      throw new NoSuchElementException("The map is empty.");
    }
    return key;
  }
}
