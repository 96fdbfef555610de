package dev.loam.arena.internal.os;

import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;

/**
 * Looks at the pager's sets of pages with no lock and no call, to see whether a call is worth
 * making. An answer may be out of date. See {@code loam_page_sets}.
 */
final class PageHints {
  private static final int DIRTY = 0;
  private static final int PATCHED = 32;
  private static final int WRITABLE = 64;
  private static final int SET_BYTES = 32;

  private final MemorySegment windows;
  private final long strideBytes;

  PageHints(long region, int windowCount, Arena scope) {
    long first = PagerLibrary.loam_page_sets(region, 0);
    strideBytes = PagerLibrary.loam_page_sets(region, 1) - first;
    windows = MemorySegment.ofAddress(first).reinterpret(windowCount * strideBytes, scope, null);
  }

  /**
   * Returns whether a write would be the first or the second to a lone page. One after two dirty
   * pages is left to the fault handler, which opens a run of them at once.
   */
  boolean isWorthForcing(long page) {
    return (!has(DIRTY, page) || has(PATCHED, page))
        && !(page > 1 && has(DIRTY, page - 1) && has(DIRTY, page - 2));
  }

  /** Returns whether a whole window takes stores. */
  boolean isOpen(int window) {
    long all = -1;
    for (int word = 0; word < SET_BYTES; word += Long.BYTES) {
      all &= windows.get(JAVA_LONG, window * strideBytes + WRITABLE + word);
    }
    return all == -1;
  }

  private boolean has(int set, long page) {
    long word = (page >> 8) * strideBytes + set + (page >> 6 & 3) * Long.BYTES;
    return (windows.get(JAVA_LONG, word) >>> page & 1) != 0;
  }
}
