package dev.loam.arena.internal.txn;

import static dev.loam.arena.internal.device.Places.BLOCK_BYTES;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.MemorySegment;

/** The runs of 8-byte words in which two pages differ. Reused from page to page. */
final class Delta {
  /** A gap this short costs less to carry than a new run does to name. */
  private static final int MAX_GAP_BYTES = 8;

  private final int[] bounds = new int[BLOCK_BYTES / Long.BYTES];
  private int count;

  void compute(MemorySegment before, MemorySegment after) {
    count = 0;
    for (int at = 0; at < BLOCK_BYTES; ) {
      long skipped = MemorySegment.mismatch(before, at, BLOCK_BYTES, after, at, BLOCK_BYTES);
      if (skipped < 0) {
        return;
      }
      int start = (at + (int) skipped) & -Long.BYTES;
      int end = start + Long.BYTES;
      for (at = end; at < BLOCK_BYTES && at - end <= MAX_GAP_BYTES; at += Long.BYTES) {
        if (before.get(JAVA_LONG, at) != after.get(JAVA_LONG, at)) {
          end = at + Long.BYTES;
        }
      }
      bounds[count++] = start;
      bounds[count++] = end;
    }
  }

  int runCount() {
    return count / 2;
  }

  int start(int run) {
    return bounds[2 * run];
  }

  int sizeBytes(int run) {
    return bounds[2 * run + 1] - bounds[2 * run];
  }

  /** Returns the distance from the first changed byte to the last. */
  int spanBytes() {
    return count == 0 ? 0 : bounds[count - 1] - bounds[0];
  }

  /** Returns about how much of the journal the runs take. */
  int journalBytes() {
    int total = 0;
    for (int run = 0; run < runCount(); run++) {
      total += sizeBytes(run) + MAX_GAP_BYTES;
    }
    return total;
  }
}
