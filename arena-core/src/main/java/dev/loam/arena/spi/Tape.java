package dev.loam.arena.spi;

import java.lang.foreign.MemorySegment;

/**
 * An arena that only grows at its end, mapped shared and never copied on write. The owner reserves
 * room, writes past the durable length, and makes a prefix durable with {@link Transaction#extend}.
 * A crash keeps exactly the durable prefix; bytes past it hold anything. Safe for any thread.
 */
public interface Tape extends Mapping {

  /** Returns the durable length. In a read-only store it moves with {@link Engine#refresh()}. */
  long durableBytes();

  /**
   * Sets disk space aside for writes below {@code endOffset}.
   *
   * @return the end of the reserved room, at or past {@code endOffset}; writes below it need no
   *     further call
   * @throws dev.loam.arena.StoreFullException if there is no room
   */
  long reserve(long endOffset);

  /**
   * Copies native memory into reserved room.
   *
   * @throws dev.loam.arena.StoreFullException if the file system copies on write and has no room
   */
  void write(long offset, MemorySegment source);

  /**
   * Readies reserved room for plain stores. They can still be lost, if the disk fills meanwhile, so
   * follow them with {@link #hasLostStores}.
   *
   * @throws dev.loam.arena.StoreFullException if the kernel wants space beyond the reserved room
   */
  void populate(long offset, long sizeBytes);

  /** Returns whether a plain store has failed since the last call, or the last {@link #write}. */
  boolean hasLostStores();

  /**
   * Checks the pages that hold the durable part of a range against their checksums, at about the
   * speed of reading them, and with no allocation for each page.
   *
   * @return the offset of the first damaged page, or -1 if there is none
   */
  long findDamage(long offset, long sizeBytes);
}
