package dev.loam.allocator.collections;

import static dev.loam.allocator.Heap.NULL;

import dev.loam.allocator.collections.internal.Anchor;
import dev.loam.allocator.collections.internal.CollectionHeader;
import dev.loam.allocator.collections.internal.EntryCursor;
import dev.loam.allocator.collections.internal.IndexTree;
import dev.loam.allocator.collections.internal.Item;
import dev.loam.allocator.collections.internal.KeyRange;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.NoSuchElementException;
import java.util.Optional;
import java.util.Spliterator;
import java.util.Spliterators;
import java.util.function.Function;
import java.util.stream.Stream;
import java.util.stream.StreamSupport;
import org.jspecify.annotations.Nullable;

/**
 * The entries that a query of a {@link HeapIndex} finds. It reads nothing until it is asked, and
 * then reads the map as it is. The lists are copies of one whole state, so the map may be changed
 * while going through them. An iterator or a stream reads only as far as it is taken, and fails
 * fast if the map or the index gains or loses an entry.
 */
public final class Matches<K, V> implements Iterable<Map.Entry<K, V>> {
  private final HeapIndex<?, K, V> index;
  private final HeapMap<K, V> map;
  private final Anchor anchor;
  private final KeyRange range;
  private final boolean descending;

  Matches(HeapIndex<?, K, V> index, KeyRange range, boolean descending) {
    this.index = index;
    this.map = index.indexer.map;
    this.anchor = map.anchor;
    this.range = range;
    this.descending = descending;
  }

  /** Returns the same entries in the opposite order. */
  public Matches<K, V> reversed() {
    return new Matches<>(index, range, !descending);
  }

  /** Returns the map's keys. */
  public List<K> keys() {
    return list(() -> new Walk<>((binding, entry) -> binding.key(entry), map::decodeKey));
  }

  /** Returns the map's values. */
  public List<V> values() {
    return list(() -> new Walk<>((binding, entry) -> binding.value(entry), map::decodeValue));
  }

  /** Returns the first value, if there is one. */
  public Optional<V> first() {
    Item value =
        anchor.<@Nullable Item>step(
            () -> {
              CollectionHeader header = anchor.header();
              IndexTree tree = index.tree(header);
              long own = tree == null ? NULL : tree.cursor(range, descending).entry();
              return tree == null || own == NULL ? null : header.binding.value(tree.target(own));
            });
    return Optional.ofNullable(map.decodeOrNull(value));
  }

  /** Counts the entries, a leaf of the index at a time and with no decoding. */
  public long count() {
    return anchor.step(
        () -> {
          IndexTree tree = index.tree(anchor.header());
          return tree == null ? 0L : tree.cursor(range, descending).countRest();
        });
  }

  /** Returns the entries, which are copies. */
  public Stream<Map.Entry<K, V>> stream() {
    return StreamSupport.stream(spliterator(), false);
  }

  @Override
  public Iterator<Map.Entry<K, V>> iterator() {
    return new Walk<>(
        HeapMap.Stored::new,
        stored -> Map.entry(map.decodeKey(stored.key), map.decodeValue(stored.value)));
  }

  @Override
  public Spliterator<Map.Entry<K, V>> spliterator() {
    return Spliterators.spliteratorUnknownSize(iterator(), Spliterator.ORDERED);
  }

  private <T> List<T> list(Iterable<T> items) {
    return anchor.whole(
        () -> {
          List<T> copies = new ArrayList<>();
          items.forEach(copies::add);
          return Collections.unmodifiableList(copies);
        });
  }

  /** Where a walk has got to. A step may be run again, so it makes a new one. */
  private record Stop(
      CollectionHeader header, long changes, IndexTree tree, long treeChanges, EntryCursor next) {}

  private record Found<S>(S copy, Stop stop) {}

  private final class Walk<S, T> implements Iterator<T> {
    private final EntryWalk.Copier<S> copier;
    private final Function<S, T> decoder;
    private @Nullable Stop stop;

    Walk(EntryWalk.Copier<S> copier, Function<S, T> decoder) {
      this.copier = copier;
      this.decoder = decoder;
      this.stop = anchor.<@Nullable Stop>step(this::start);
    }

    @Override
    public boolean hasNext() {
      return stop != null && stop.next.entry() != NULL;
    }

    @Override
    public T next() {
      Stop from = stop;
      if (from == null || !hasNext()) {
        throw new NoSuchElementException();
      }
      Found<S> found = anchor.step(() -> advance(from));
      stop = found.stop;
      return decoder.apply(found.copy);
    }

    private @Nullable Stop start() {
      CollectionHeader header = anchor.header();
      IndexTree tree = index.tree(header);
      return tree == null
          ? null
          : new Stop(
              header, header.changes(), tree, tree.changes(), tree.cursor(range, descending));
    }

    private Found<S> advance(Stop from) {
      CollectionHeader now = anchor.requireUnchanged(from.header, from.changes);
      if (!from.tree.isCurrent() || from.tree.changes() != from.treeChanges) {
        throw anchor.changedWhileIterated();
      }
      EntryCursor next = from.next.copy();
      S copy = copier.copy(now.binding, from.tree.target(next.entry()));
      next.advance();
      return new Found<>(
          copy, new Stop(from.header, from.changes, from.tree, from.treeChanges, next));
    }
  }
}
