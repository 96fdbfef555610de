package dev.loam.allocator.collections.internal;

/** A place among a map's entries. */
public interface EntryCursor {
  /** Returns the entry here, or NULL past the end. */
  long entry();

  /** Moves on by one entry. */
  void advance();

  /** Returns another cursor at the same place. */
  EntryCursor copy();

  /** Finds its place again after some other entry was removed. */
  default void resume() {}

  /** Goes to the entry with this key, which the map has. */
  void seek(CollectionHeader header, byte[] key);
}
