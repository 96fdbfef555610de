package dev.loam.arena.spi;

import java.lang.foreign.MemorySegment;

/**
 * Stores to a paged arena and records which lines changed, so that no page fault is needed to
 * notice the store. Values are little-endian and need no alignment. Any thread may call these
 * methods, with no lock.
 */
public interface WriteBarrier {
  /** Stores a byte. */
  void putByte(long offset, byte value);

  /** Stores two bytes. */
  void putShort(long offset, short value);

  /** Stores four bytes. */
  void putInt(long offset, int value);

  /** Stores eight bytes. */
  void putLong(long offset, long value);

  /** Copies part of an array in. */
  void put(long offset, byte[] source, int from, int sizeBytes);

  /** Copies a segment in. It may be part of the arena, and overlap its target. */
  void put(long offset, MemorySegment source);

  /** Sets every byte of a range. */
  void fill(long offset, long sizeBytes, byte value);

  /**
   * Must come before a range of the arena's memory is stored to in any other way, or is handed to
   * code that might do so. From then on, every store to the windows that it touches is trapped.
   */
  void expose(long offset, long sizeBytes);

  /**
   * From now on, stamps each page before storing to it, and before {@link PagedArena#zero} clears
   * it. Stores to exposed memory, rollbacks and restores leave no stamp.
   */
  void stampPagesIn(PageStamps stamps);

  /** Starts the period that {@link #mayHaveStored} reports on. */
  void startWatching();

  /** Returns false only if this thread has stored nothing since {@link #startWatching}. */
  boolean mayHaveStored();
}
