package dev.loam.kafka;

import java.time.Duration;

/** Sizes a shipper's transactions by how the last ones went. */
final class Caution {
  private static final int MAX_DIVISOR = 256;

  private int divisor = 1;

  /** Returns what divides a transaction's time, and the bytes that may wait to be sent. */
  int divisor() {
    return divisor;
  }

  /** Notes the failure of a transaction that had run out of time, so the next is smaller. */
  void noteOverrun() {
    divisor = Math.min(2 * divisor, MAX_DIVISOR);
  }

  /** Notes a commit. The next transaction is twice as large if that too would be well in time. */
  void noteCommit(Duration taken, Duration allowed) {
    if (taken.compareTo(allowed.dividedBy(3)) < 0) {
      divisor = Math.max(1, divisor / 2);
    }
  }
}
