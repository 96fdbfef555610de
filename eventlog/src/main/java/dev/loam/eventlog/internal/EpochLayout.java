package dev.loam.eventlog.internal;

import static java.nio.ByteOrder.LITTLE_ENDIAN;

import dev.loam.arena.spi.Engine;
import dev.loam.eventlog.EventLog;
import java.lang.foreign.ValueLayout;

/**
 * How an epoch lies on its two tapes. The event tape holds the events in order, each padded with
 * zeros to a multiple of 8. The index tape holds, for each event, the offset at which it ends
 * before padding. An event's place in its epoch, from 0, is its <em>ordinal</em>.
 */
final class EpochLayout {
  static final ValueLayout.OfLong ENTRY = ValueLayout.JAVA_LONG_UNALIGNED.withOrder(LITTLE_ENDIAN);
  static final int ENTRY_BYTES = Long.BYTES;

  static final long DEFAULT_EPOCH_BYTES = 256L << 20;
  static final long MAX_EPOCH_BYTES = 1L << 40;

  /** The highest number that a log can start at, which leaves room to count on for good. */
  static final long MAX_START_NUMBER = 1L << 62;

  /** How far the batch that fills an epoch can reach past its size, on the index tape. */
  static final long MAX_BATCH_INDEX_BYTES = (long) EventLog.MAX_BATCH_EVENTS * ENTRY_BYTES;

  private EpochLayout() {}

  /** Returns where the event after one that ends at {@code end} starts. */
  static long padded(long end) {
    return (end + 7) & -8L;
  }

  /** Returns whether an event can start and end at these offsets. */
  static boolean isEvent(long start, long end) {
    return start >= 0 && end >= start && end - start <= EventLog.MAX_EVENT_BYTES;
  }

  /** Returns the address space for a tape of some length: whole windows, with some to spare. */
  static long capacityFor(long lengthBytes) {
    return (lengthBytes / Engine.WINDOW_BYTES + 2) * Engine.WINDOW_BYTES;
  }
}
