package dev.loam.arena.internal.os;

import java.lang.foreign.MemorySegment;

/** What takes the place of a sync on persistent memory. */
public final class CacheLines {
  private CacheLines() {}

  /** Starts writing back the cache lines of a range. */
  public static void writeBack(MemorySegment range) {
    PagerLibrary.loam_write_back(range.address(), range.byteSize());
  }

  /** Waits for the write-backs that this processor has started. */
  public static void fence() {
    PagerLibrary.loam_fence();
  }
}
