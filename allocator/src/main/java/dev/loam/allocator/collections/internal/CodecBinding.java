package dev.loam.allocator.collections.internal;

import static java.util.Objects.requireNonNull;

import dev.loam.allocator.shapes.Conversion;
import dev.loam.allocator.shapes.Mismatch;
import dev.loam.allocator.shapes.Resolution;
import dev.loam.allocator.shapes.Role;
import org.jspecify.annotations.Nullable;

/**
 * Joins a handle's codecs to one {@link Description}: the layout that this implies, and the
 * conversions between stored bytes and those of the codecs. It is immutable. When the description
 * changes, the handle makes another.
 */
public final class CodecBinding {
  /** What the header said. */
  public final Description stored;

  /**
   * Whether the codecs' bytes are the stored ones, and a write has no shapes or indexes to update.
   */
  public final boolean isPlain;

  /** The layout of a map's entries. */
  public final Entries entries;

  /** What the header must say before an item is written. */
  final Description next;

  final boolean isRecorded;
  final Resolution values;
  private final Resolution keys;
  private final Anchor anchor;
  private final @Nullable Index index;
  private final @Nullable PagedArray array;

  /** Throws {@link Mismatch} unless the codecs can read the collection. */
  CodecBinding(Anchor anchor, Schema schema, Description stored) {
    this.anchor = anchor;
    this.stored = stored;
    Kind kind = stored.kind();
    boolean wantsSet = kind.isMap() && schema.values().shape().text().isEmpty();
    if (kind != schema.kind() || stored.isSet() != wantsSet) {
      throw new Mismatch(
          "it is a %s, not a %s"
              .formatted(stored.kindInWords(), Description.of(schema).kindInWords()));
    }
    keys = resolveKeys(schema, stored);
    values = resolveValues(schema, stored);
    int version = values.next().current();
    requireSize(keyPath(stored), stored.keyBytes(), schema.keys().sizeBytes());
    if (version == 0) {
      requireSize(valuePath(stored), stored.valueBytes(), schema.values().sizeBytes());
    }
    next =
        new Description(
            kind,
            keys.next(),
            stored.keyBytes(),
            values.next(),
            stored.valueBytes(),
            stored.indexes());
    if (stored.holdsReferences() && !next.holdsReferences()) {
      throw new Mismatch(valuePath(stored) + " is stored as a reference, but the codec has none");
    }
    isRecorded = keys.isRecorded() && values.isRecorded();
    isPlain =
        isRecorded
            && !stored.hasVersions()
            && stored.indexes().isEmpty()
            && keys.keyWriter() == null;
    entries = new Entries(anchor, stored, version);
    index =
        switch (kind) {
          case HASH_MAP -> new HashTable(anchor, entries);
          case SORTED_MAP -> new BTree(anchor, entries);
          default -> null;
        };
    array = kind == Kind.LIST ? new PagedArray(anchor, stored, version) : null;
  }

  static Resolution resolveKeys(Schema schema, Description stored) {
    Role role = stored.kind() == Kind.SORTED_MAP ? Role.SORTED_KEYS : Role.HASHED_KEYS;
    return Resolution.of(stored.keys(), schema.keys().shape(), role, keyPath(stored));
  }

  static Resolution resolveValues(Schema schema, Description stored) {
    return Resolution.of(stored.values(), schema.values().shape(), Role.VALUES, valuePath(stored));
  }

  /** Returns what finds a map's entries. */
  public Index index() {
    return requireNonNull(index);
  }

  /** Returns a hash map's table. */
  public HashTable table() {
    return (HashTable) index();
  }

  /** Returns a sorted map's tree. */
  public BTree tree() {
    return (BTree) index();
  }

  /** Returns a list's elements. */
  public PagedArray array() {
    return requireNonNull(array);
  }

  /** Converts a key from its codec's encoding to the stored one. */
  public byte[] storedKey(byte[] key) {
    Conversion writer = keys.keyWriter();
    return writer == null ? key : writer.apply(key);
  }

  /** Copies an entry's key. */
  public Item key(long entry) {
    return new Item(entries.key(entry), 0, keys.reader(0));
  }

  /** Copies an entry's value. */
  public Item value(long entry) {
    int version = entries.version(entry);
    return item(entries.value(entry, version), version);
  }

  /** Returns where an entry's value lies, or throws if it is not in the codec's form. */
  public long valueRef(long entry) {
    int version = entries.version(entry);
    requireOwnForm(version);
    return entries.valueRef(entry, version);
  }

  /** Returns whether replacing a key's value may move its entry. */
  public boolean movesEntries() {
    return stored.valueBytes() != Schema.VARIABLE && next.hasVersions();
  }

  Item item(byte[] bytes, int version) {
    return new Item(bytes, version, isPlain ? null : reader(version));
  }

  void requireOwnForm(int version) {
    if (!isPlain && reader(version) != null) {
      throw new IllegalStateException(
          anchor.subject()
              + " holds that item in an older shape, so it cannot be used in place."
              + " Store it again, or call repack().");
    }
  }

  private @Nullable Conversion reader(int version) {
    if (!values.knows(version)) {
      throw anchor.damaged("an item has shape %d, which it does not list".formatted(version));
    }
    return values.reader(version);
  }

  private static String keyPath(Description stored) {
    return stored.isSet() ? "element" : "key";
  }

  private static String valuePath(Description stored) {
    return stored.kind() == Kind.LIST ? "element" : "value";
  }

  private static void requireSize(String path, int storedBytes, int wantedBytes) {
    if (storedBytes != wantedBytes) {
      throw new Mismatch(
          "%s is stored with %s, but the codec has %s"
              .formatted(path, size(storedBytes), size(wantedBytes)));
    }
  }

  private static String size(int sizeBytes) {
    return sizeBytes == Schema.VARIABLE ? "no fixed size" : sizeBytes + " bytes";
  }
}
