package dev.loam.arena.spi;

import java.lang.foreign.MemorySegment;

/**
 * An arena that only grows at its end, mapped shared and never copied on write. The owner reserves
 * room, writes past the durable length, and makes a prefix durable with {@link Transaction#extend}.
 * A crash keeps exactly the durable prefix; bytes past it hold anything. Safe for any thread.
 */
public interface Tape extends Mapping {
  /** A system call for fewer bytes than this costs more than their share of a page fault. */
  int FEW_BYTES = 2048;

  /** Returns the durable length. In a read-only store it moves with {@link Engine#refresh()}. */
  long durableBytes();

  /**
   * Sets disk space aside so that writes below {@code endOffset} cannot fail.
   *
   * @return the end of the reserved room, at or past {@code endOffset}; no need to ask below it
   * @throws dev.loam.arena.StoreFullException if there is no room
   */
  long reserve(long endOffset);

  /** Copies native memory into reserved room with no page fault: the fast way for many pages. */
  void write(long offset, MemorySegment source);

  /**
   * Readies reserved room for plain stores, which then cannot fail for lack of space.
   *
   * @throws dev.loam.arena.StoreFullException if the kernel wants space beyond the reserved room
   */
  void populate(long offset, long sizeBytes);

  /**
   * Checks the pages that hold the durable part of a range against their checksums, at about the
   * speed of reading them, and with no allocation for each page.
   *
   * @return the offset of the first damaged page, or -1 if there is none
   */
  long findDamage(long offset, long sizeBytes);
}
