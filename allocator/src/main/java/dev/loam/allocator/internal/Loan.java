package dev.loam.allocator.internal;

import dev.loam.arena.spi.PagedArena;
import java.lang.foreign.MemorySegment;

/**
 * A live heap's memory, lent to the readers of a commit that was pinned in or after {@code period}.
 * What has not changed since that period began is the same in the commit. A reader loads first, and
 * asks afterwards whether the loan was good.
 */
record Loan(
    LiveHeap lender, PagedArena arena, MemorySegment memory, Uncommitted uncommitted, long period) {
  /** Returns whether the whole heap is unchanged. Once false, it stays so. */
  boolean isGood() {
    return uncommitted.isStillClean(period);
  }

  /**
   * Returns whether the pages of a range are unchanged.
   *
   * @throws IllegalStateException if the heap is closed
   */
  boolean isGoodFor(long offset, long sizeBytes) {
    return isGood() || (!arena.hasFailed() && uncommitted.hasSpared(offset, sizeBytes, period));
  }
}
