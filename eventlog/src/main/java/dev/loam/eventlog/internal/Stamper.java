package dev.loam.eventlog.internal;

import static dev.loam.eventlog.internal.EpochLayout.NO_TIME;

/**
 * Keeps the second that one log's appends are stamped with, which never falls. A log reads the
 * clock for each append until it is busy, and from then on mostly trusts the {@link Timekeeper}. So
 * a timekeeper that runs late misleads only a burst, and only briefly. It needs the {@link
 * WriteTurn}.
 */
final class Stamper {
  private static final int BUSY_COUNT = 256;

  private final Timekeeper timekeeper;
  private long second = NO_TIME;
  private int readCount;
  private int trustedCount;

  Stamper(Timekeeper timekeeper) {
    this.timekeeper = timekeeper;
  }

  /** Returns whether the next append can do with the second of the last. */
  boolean isFresh() {
    return --trustedCount >= 0 && timekeeper.second == second;
  }

  /** Reads the clock, and returns the second to stamp with. */
  long read() {
    catchUp(timekeeper.readClock());
    readCount = Math.min(readCount + 1, BUSY_COUNT);
    trustedCount = readCount == BUSY_COUNT ? BUSY_COUNT : 0;
    return second;
  }

  /** Makes the next append read the clock. */
  void distrust() {
    trustedCount = 0;
  }

  /** Hears of a time that later events must not fall behind. */
  void catchUp(long known) {
    if (known > second) {
      second = known;
      readCount = 0;
    }
  }
}
