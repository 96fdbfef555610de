package dev.loam.allocator.collections.internal;

/** Finds a map's {@link Entries} by their encoded keys. Changes need the writer lock. */
public interface Index {
  /** Returns the layout of the entries. */
  Entries entries();

  /** Returns the entry that has this key, or NULL. */
  long find(CollectionHeader header, byte[] key);

  /** Returns the entry that has this key, or else adds one with this value and returns NULL. */
  long findOrInsert(CollectionHeader header, byte[] key, byte[] value);

  /** Removes and frees an entry. */
  void remove(CollectionHeader header, long entry);

  /** Puts a new entry where an old one with the same key is. It allocates nothing. */
  void substitute(CollectionHeader header, long old, long fresh);

  /** Returns a cursor at the first of all the entries. */
  EntryCursor cursor(CollectionHeader header);

  /** Replaces an entry's value, and returns the entry, which is another if it had to move. */
  default long setValue(CollectionHeader header, long entry, byte[] value) {
    Entries entries = entries();
    if (entries.trySetValue(entry, value)) {
      return entry;
    }
    long fresh = entries.create(entries.key(entry), value);
    substitute(header, entry, fresh);
    header.noteMove();
    entries.free(entry);
    return fresh;
  }
}
