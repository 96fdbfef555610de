package dev.loam.eventlog.internal;

import static dev.loam.eventlog.internal.EpochLayout.NO_TIME;

/**
 * Keeps the second that one log's appends are stamped with, which never decreases. The first {@code
 * BUSY_COUNT} appends in a second each read the clock. After that only one append in about that
 * many does, and the rest use the {@link Timekeeper}'s second. So if the timekeeper runs late, only
 * a short part of a burst gets an old time. Callers must have the {@link WriteTurn}.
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

  /** Returns whether the next append can reuse the last one's second without reading the clock. */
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

  /** Raises the second to {@code known}, so that no later event is stamped earlier than that. */
  void catchUp(long known) {
    if (known > second) {
      second = known;
      readCount = 0;
    }
  }
}
