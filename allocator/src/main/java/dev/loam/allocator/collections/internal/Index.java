package dev.loam.allocator.collections.internal;

/** Finds a map's {@link Entries} by their encoded keys. Changes need the writer lock. */
public interface Index {
  /** Returns the layout of the entries. */
  Entries entries();

  /** Returns the entry that has this key, or NULL. */
  long find(Header header, byte[] key);

  /** Adds an entry for a key that is absent. */
  void insert(Header header, byte[] key, byte[] value);

  /** Removes and frees an entry. */
  void remove(Header header, long entry);
}
