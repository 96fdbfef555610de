package dev.loam.kafka;

import java.time.Duration;

/** Sizes a shipper's transactions by how the last ones went. */
final class Caution {
  private static final int MAX_DIVISOR = 256;

  private int divisor = 1;

  /** Returns the divisor for a transaction's time limit, and for the bytes that may be pending. */
  int divisor() {
    return divisor;
  }

  /** Notes the failure of a transaction that had run out of time, so the next is smaller. */
  void noteOverrun() {
    divisor = Math.min(2 * divisor, MAX_DIVISOR);
  }

  /**
   * Notes a commit. The next transaction is twice as large if this one took under a third of the
   * time allowed.
   */
  void noteCommit(Duration taken, Duration allowed) {
    if (taken.compareTo(allowed.dividedBy(3)) < 0) {
      divisor = Math.max(1, divisor / 2);
    }
  }
}
