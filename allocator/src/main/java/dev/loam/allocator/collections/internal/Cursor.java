package dev.loam.allocator.collections.internal;

/** A place among a map's entries. */
public interface Cursor {
  /** Returns the entry here, or NULL past the end. */
  long entry();

  /** Moves on by one entry. */
  void advance();

  /** Returns another cursor at the same place. */
  Cursor copy();

  /** Finds its place again after some other entry was removed. */
  default void resume() {}

  /** Goes to the entry with this key, which the map has. */
  void seek(Header header, byte[] key);
}
