package dev.loam.allocator.collections.internal;

/** Finds a map's {@link Entries} by their encoded keys. Changes need the writer lock. */
public interface Index {
  /** Returns the layout of the entries. */
  Entries entries();

  /** Returns the entry that has this key, or NULL. */
  long find(Header header, byte[] key);

  /** Returns the entry that has this key, or else adds one with this value and returns NULL. */
  long findOrInsert(Header header, byte[] key, byte[] value);

  /** Removes and frees an entry. */
  void remove(Header header, long entry);
}
