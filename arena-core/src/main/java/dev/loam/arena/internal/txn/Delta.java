package dev.loam.arena.internal.txn;

import static dev.loam.arena.internal.device.Places.BLOCK_BYTES;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.MemorySegment;

/** The runs of 8-byte words in which two pages differ. Reused from page to page. */
final class Delta {
  /** About what naming a run takes in the journal, and so the longest gap worth carrying. */
  static final int RUN_NAME_BYTES = 8;

  private final short[] bounds = new short[BLOCK_BYTES / Long.BYTES];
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
      for (at = end; at < BLOCK_BYTES && at - end <= RUN_NAME_BYTES; at += Long.BYTES) {
        if (before.get(JAVA_LONG, at) != after.get(JAVA_LONG, at)) {
          end = at + Long.BYTES;
        }
      }
      bounds[count++] = (short) start;
      bounds[count++] = (short) end;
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
      total += sizeBytes(run) + RUN_NAME_BYTES;
    }
    return total;
  }
}
