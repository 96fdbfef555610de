package dev.loam.allocator.collections;

import dev.loam.allocator.SchemaException;
import dev.loam.allocator.collections.internal.Bound;
import dev.loam.allocator.collections.internal.CollectionHeader;
import dev.loam.allocator.collections.internal.Description;
import dev.loam.allocator.collections.internal.IndexTree;
import dev.loam.allocator.collections.internal.KeyRange;
import org.jspecify.annotations.Nullable;

/**
 * Finds a map's entries by what a function makes of their values. {@link HeapMap#index} declares
 * one. It changes in the same step as its map, and so commits and rolls back with it.
 *
 * <p>Entries come in the order of the index's keys, and then of their own. Threads may share it.
 *
 * @param <I> the index's keys
 * @param <K> the map's keys
 * @param <V> the map's values
 */
public final class HeapIndex<I, K, V> {
  final Indexer<I, K, V> indexer;

  HeapIndex(Indexer<I, K, V> indexer) {
    this.indexer = indexer;
  }

  /** Returns the index's name. */
  public String name() {
    return indexer.spec.name();
  }

  /** Returns the value that has this key in the index, the first if several do, or null. */
  public @Nullable V get(I key) {
    return find(key).first().orElse(null);
  }

  /** Returns the entries that have this key in the index. */
  public Matches<K, V> find(I key) {
    return matches(equalTo(key));
  }

  /** Returns every entry that the index has. */
  public Matches<K, V> all() {
    return matches(KeyRange.ALL);
  }

  /** Returns the entries from one key up to another, which is left out. A null bound is open. */
  public Matches<K, V> range(@Nullable I from, @Nullable I to) {
    return range(from, true, to, false);
  }

  /** Returns the entries between two keys, of which a null one is open; none if they cross. */
  public Matches<K, V> range(
      @Nullable I from, boolean fromInclusive, @Nullable I to, boolean toInclusive) {
    KeyRange range = KeyRange.ALL;
    if (from != null) {
      range = fromInclusive ? new KeyRange(equalTo(from).low(), null) : equalTo(from).above();
    }
    if (to != null) {
      Bound end = toInclusive ? equalTo(to).high() : new Bound(indexer.encode(to).finish(), false);
      range = range.and(new KeyRange(null, end));
    }
    return matches(range);
  }

  /** Returns the entries whose keys begin so, as for {@link HeapSortedMap#prefixMap}. */
  public Matches<K, V> prefix(@Nullable Object... parts) {
    return matches(Prefixes.range(indexer.codec, parts, false, false));
  }

  /** Returns the entries whose keys begin so, as for {@link HeapSortedMap#textPrefixMap}. */
  public Matches<K, V> textPrefix(@Nullable Object... parts) {
    return matches(Prefixes.range(indexer.codec, parts, true, false));
  }

  /** Builds the index afresh, as is needed once its function has changed. It does not commit. */
  public void rebuild() {
    new IndexBuilder(indexer).rebuild();
  }

  /** Returns the stored index within a step, or null if the map itself is absent. */
  @Nullable IndexTree tree(CollectionHeader header) {
    if (!header.exists()) {
      return null;
    }
    Description stored = header.binding.stored;
    int position = stored.positionOf(name());
    if (position < 0) {
      throw new IllegalStateException(
          "%s has no index \"%s\" here. Declaring it on the live heap builds it."
              .formatted(indexer.map.anchor.subject(), name()));
    }
    if (!indexer.canRead(stored.indexes().get(position))) {
      throw new SchemaException(
          "%s has its index \"%s\" in the order of %s, not of %s. Declaring it on the live heap rebuilds it."
              .formatted(
                  indexer.map.anchor.subject(),
                  name(),
                  stored.indexes().get(position).shape(),
                  indexer.spec.shape()));
    }
    return IndexTree.of(indexer.map.anchor, header, position);
  }

  private KeyRange equalTo(I key) {
    return KeyRange.startingWith(indexer.encode(key).finish());
  }

  private Matches<K, V> matches(KeyRange range) {
    return new Matches<>(this, range, false);
  }
}
