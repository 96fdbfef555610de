package dev.loam.eventlog.internal;

import static java.nio.ByteOrder.LITTLE_ENDIAN;

import dev.loam.arena.spi.Engine;
import dev.loam.eventlog.EventLog;
import java.lang.foreign.ValueLayout;
import java.nio.ByteBuffer;
import java.time.Instant;

/**
 * How an epoch lies on its two tapes. The event tape holds the events in order, each padded with
 * zeros to a multiple of 8. The index tape holds an entry for each event. Its low 41 bits are the
 * offset at which the event ends before padding. The rest is its <em>stamp</em>: 0 if it has no
 * time, and otherwise 1 more than its seconds since the <em>base</em>, which is the index tape's
 * label. An event's place in its epoch, from 0, is its <em>ordinal</em>.
 */
final class EpochLayout {
  static final ValueLayout.OfLong ENTRY = ValueLayout.JAVA_LONG_UNALIGNED.withOrder(LITTLE_ENDIAN);
  static final int ENTRY_BYTES = Long.BYTES;

  static final long DEFAULT_EPOCH_BYTES = 256L << 20;
  static final long MAX_EPOCH_BYTES = 1L << 40;

  /**
   * The highest number that a log can start at. It leaves so many numbers that they never run out.
   */
  static final long MAX_START_NUMBER = 1L << 62;

  /** How far a batch can take the index tape past the epoch's size limit. */
  static final long MAX_BATCH_INDEX_BYTES = (long) EventLog.MAX_BATCH_EVENTS * ENTRY_BYTES;

  /**
   * The second of an event that has no time, and the base of an epoch in which no event has one.
   */
  static final long NO_TIME = -1;

  private static final int END_BITS = 41;

  /** How far past its base an epoch can stamp an event: 97 days. */
  static final long MAX_SPAN_SECONDS = (1L << (Long.SIZE - END_BITS)) - 2;

  /** The latest base for which every stamp is still a valid {@link java.time.Instant}. */
  static final long MAX_BASE_SECOND = Instant.MAX.getEpochSecond() - MAX_SPAN_SECONDS;

  private EpochLayout() {}

  static long endOf(long entry) {
    return entry & (1L << END_BITS) - 1;
  }

  static long secondOf(long entry, long baseSecond) {
    long stamp = entry >>> END_BITS;
    return stamp == 0 || baseSecond == NO_TIME ? NO_TIME : baseSecond + stamp - 1;
  }

  /** Returns what to add to an event's end to make its entry. */
  static long stampOf(long second, long baseSecond) {
    return (second - baseSecond + 1) << END_BITS;
  }

  static byte[] labelOf(long baseSecond) {
    return ByteBuffer.allocate(Long.BYTES).order(LITTLE_ENDIAN).putLong(baseSecond).array();
  }

  static long baseOf(byte[] label) {
    return label.length == Long.BYTES
        ? Math.clamp(
            ByteBuffer.wrap(label).order(LITTLE_ENDIAN).getLong(), NO_TIME, MAX_BASE_SECOND)
        : NO_TIME;
  }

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
