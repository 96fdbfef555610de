package dev.loam.allocator.collections;

import static dev.loam.allocator.Heap.NULL;

import dev.loam.allocator.Heap;
import dev.loam.allocator.collections.internal.Anchor;
import dev.loam.allocator.collections.internal.CollectionHeader;
import dev.loam.allocator.collections.internal.Description;
import dev.loam.allocator.collections.internal.EntryCursor;
import dev.loam.allocator.collections.internal.Item;
import dev.loam.allocator.collections.internal.KeyRange;
import dev.loam.allocator.collections.internal.Kind;
import dev.loam.allocator.collections.internal.Schema;
import dev.loam.allocator.collections.internal.TreeCursor;
import dev.loam.allocator.internal.LiveHeap;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Reads any collection as {@link PlainValues}, for tools that lack the application's classes. It
 * works on a heap that does not change: a view, a snapshot or a heap of a read-only store.
 *
 * <p>A key is given as a plain value too. A number or a time in it may be given as its text, and
 * bytes as Base64. One that does not fit the shape throws {@link IllegalArgumentException}.
 */
public final class StoredCollection {
  /**
   * An entry of a map. A set's has no value, a list's has the index as its key, and a string or a
   * byte array is a list of one element.
   */
  public record Entry(@Nullable Object key, @Nullable Object value) {}

  /** An entry that was added, changed or removed. The side that lacks it is null. */
  public record Change(@Nullable Entry before, @Nullable Entry after) {}

  private final Anchor anchor;
  private final Description stored;
  private final CollectionHeader header;
  private final PlainValues keys;
  private final List<PlainValues> values;

  private StoredCollection(Heap heap, String name, Description stored) {
    this.stored = stored;
    this.anchor = new Anchor(heap, name, Schema.asStored(stored));
    this.header = anchor.header();
    this.keys = new PlainValues(stored.keys().text(), stored.kind() == Kind.SORTED_MAP);
    this.values = stored.values().versions().stream().map(PlainValues::of).toList();
  }

  /** Returns a heap's collections, by name. */
  public static List<StoredCollection> all(Heap heap) {
    return heap.roots().keySet().stream()
        .sorted()
        .flatMap(name -> find(heap, name).stream())
        .toList();
  }

  /** Returns the collection under a root, unless that is absent or holds something else. */
  public static Optional<StoredCollection> find(Heap heap, String name) {
    if (!heap.isReadOnly() || heap instanceof LiveHeap) {
      throw new IllegalArgumentException("A live heap may change meanwhile. Give its view().");
    }
    return Optional.ofNullable(Anchor.describe(heap, name))
        .map(stored -> new StoredCollection(heap, name, stored));
  }

  /**
   * Returns how a collection differs between two states, in either of which it may be absent. It
   * reads both whole. A list's elements are compared by position, allowing for changes at its ends.
   */
  public static Stream<Change> changes(Heap before, Heap after, String name) {
    return Changes.between(find(before, name).orElse(null), find(after, name).orElse(null));
  }

  /** Returns the name of its root. */
  public String name() {
    return anchor.name();
  }

  /** Returns its kind in words, such as "sorted map". A deque is a list. */
  public String kind() {
    return stored.kindInWords();
  }

  /** Returns the shape of a map's keys, or of a set's elements. */
  public Optional<String> keyShape() {
    return Optional.of(stored.keys().text()).filter(_ -> stored.kind().isMap());
  }

  /** Returns the latest shape of a map's values, or of a list's elements. */
  public Optional<String> valueShape() {
    return Optional.of(stored.values().text()).filter(_ -> !stored.isSet() && !isWhole());
  }

  /** Returns the names of a map's indexes. */
  public List<String> indexNames() {
    return stored.indexes().stream().map(Description.IndexSpec::name).toList();
  }

  /** Returns how many entries, elements, characters or bytes it has. */
  public long size() {
    return anchor.size() / (stored.kind() == Kind.STRING ? Character.BYTES : 1);
  }

  /** Looks up a key, or a list's index. */
  public Optional<Entry> get(@Nullable Object key) {
    if (!stored.kind().isMap()) {
      long index = indexOf(key);
      return index >= 0 && index < count() ? Optional.of(at(index)) : Optional.empty();
    }
    long entry = find(PlainKeys.encode(keys.shape, key, keys.isSorted));
    return entry == NULL ? Optional.empty() : Optional.of(entryAt(entry));
  }

  /**
   * Returns the entries with keys from {@code from} to {@code to}, both included, in the
   * collection's own order. A null bound is open. One that is a record may lack its last fields,
   * and then stands for every key that starts so. Decimals count by value, whatever their scale. A
   * hash map is read whole to find them.
   */
  public Stream<Entry> entries(@Nullable Object from, @Nullable Object to) {
    if (!stored.kind().isMap()) {
      long first = from == null ? 0 : Math.max(0, indexOf(from));
      long last = to == null ? count() - 1 : Math.min(count() - 1, indexOf(to));
      return LongStream.rangeClosed(first, last).mapToObj(this::at);
    }
    PlainKeys.Between between = PlainKeys.between(keys.shape, from, to);
    KeyRange range = Objects.requireNonNullElse(between.wider(), between.byValue());
    LongStream found =
        keys.isSorted ? walk(new TreeCursor(header.binding.tree(), header, range, false)) : refs();
    boolean isExact = keys.isSorted ? between.wider() == null : range.equals(KeyRange.ALL);
    return found.filter(entry -> isExact || between.contains(keyAt(entry))).mapToObj(this::entryAt);
  }

  LongStream refs() {
    return walk(header.binding.index().cursor(header));
  }

  /** Returns this map's entry with the key of another map's entry, or NULL. */
  long findLike(StoredCollection other, long entry) {
    if (keys.isSorted == other.keys.isSorted && keyShape().equals(other.keyShape())) {
      return find(other.header.binding.key(entry).bytes());
    }
    try {
      long found = find(PlainKeys.encode(keys.shape, other.keyAt(entry), keys.isSorted));
      return found != NULL && Changes.areEqual(keyAt(found), other.keyAt(entry)) ? found : NULL;
    } catch (IllegalArgumentException _) {
      return NULL;
    }
  }

  Entry entryAt(long entry) {
    return new Entry(keyAt(entry), stored.isSet() ? null : read(header.binding.value(entry)));
  }

  /** Returns the number of a list's entries. */
  long count() {
    return isWhole() ? 1 : size();
  }

  /** Returns a list's first position, which changes only with its front. */
  long start() {
    return isWhole() ? 0 : header.first();
  }

  Entry at(long index) {
    return new Entry(
        index,
        switch (stored.kind()) {
          case STRING -> HeapString.of(anchor.heap(), name()).toString();
          case BYTE_ARRAY -> ByteBuffer.wrap(HeapByteArray.of(anchor.heap(), name()).toByteArray());
          default -> read(header.binding.array().element(header, (int) index));
        });
  }

  private boolean isWhole() {
    return stored.kind() == Kind.STRING || stored.kind() == Kind.BYTE_ARRAY;
  }

  private long find(byte[] key) {
    boolean fits = stored.keyBytes() == Schema.VARIABLE || stored.keyBytes() == key.length;
    return fits ? header.binding.index().find(header, key) : NULL;
  }

  private @Nullable Object keyAt(long entry) {
    return keys.read(header.binding.key(entry).bytes());
  }

  private @Nullable Object read(Item item) {
    return values.get(item.version).read(item.bytes());
  }

  private static LongStream walk(EntryCursor cursor) {
    return LongStream.iterate(
        cursor.entry(),
        entry -> entry != NULL,
        _ -> {
          cursor.advance();
          return cursor.entry();
        });
  }

  private static long indexOf(@Nullable Object key) {
    try {
      return Long.parseLong(String.valueOf(key));
    } catch (NumberFormatException e) {
      throw new IllegalArgumentException(key + " is no index of a list. Give a number from 0.", e);
    }
  }

  @Override
  public String toString() {
    return anchor.subject();
  }
}
