package dev.loam.eventlog.internal;

import static dev.loam.eventlog.internal.EpochLayout.ENTRY_BYTES;

import dev.loam.arena.spi.Tape;
import dev.loam.eventlog.EventLog;
import java.lang.foreign.MemorySegment;
import java.util.Map;

/**
 * Writes events at the end of a head epoch. They are <em>staged</em> past the published ones, where
 * nobody looks, and then published together. All but {@link #writeOut} and {@link #addLengths} need
 * the {@link WriteTurn}.
 */
final class EpochWriter {
  private static final byte[] PADDING = new byte[Long.BYTES];

  final StoredEpoch epoch;
  private final EpochTapes tapes;
  private final TapeWriter events;
  private final TapeWriter index;
  private final long firstNumber;
  private final long limitBytes;

  private long publishedCount;
  private long publishedBytes;
  private long stagedCount;
  private long stagedBytes;
  private long stamp;

  EpochWriter(
      StoredEpoch epoch,
      EpochTapes tapes,
      TapeWriter.Chunk eventChunk,
      TapeWriter.Chunk indexChunk) {
    this.epoch = epoch;
    this.tapes = tapes;
    events = new TapeWriter(tapes.events(), eventChunk);
    index = new TapeWriter(tapes.index(), indexChunk);
    firstNumber = epoch.firstNumber();
    limitBytes = epoch.limitBytes;
    publishedCount = epoch.eventCount();
    publishedBytes = epoch.eventBytes();
  }

  boolean isFull() {
    return publishedBytes + publishedCount * ENTRY_BYTES >= limitBytes;
  }

  /**
   * Returns whether either tape ends in a damaged page. A new event that shared that page would be
   * unreadable too.
   */
  boolean endsInDamage() {
    return (publishedBytes > 0 && tapes.events().findDamage(publishedBytes - 1, 1) >= 0)
        || (publishedCount > 0
            && tapes.index().findDamage(publishedCount * ENTRY_BYTES - 1, 1) >= 0);
  }

  /**
   * Sets the time of the next events. Returns false if that time is too far past the epoch's base
   * for a stamp to hold.
   */
  boolean stampWith(long second) {
    if (epoch.baseSecond == EpochLayout.NO_TIME || (epoch.isEmpty() && !epoch.isBaseRecorded)) {
      epoch.baseSecond = second;
    }
    long base = epoch.baseSecond;
    stamp =
        EpochLayout.stampOf(Math.clamp(second, base, base + EpochLayout.MAX_SPAN_SECONDS), base);
    return second - base <= EpochLayout.MAX_SPAN_SECONDS;
  }

  /** Forgets what was staged and never published. */
  void rewind() {
    stagedCount = publishedCount;
    stagedBytes = publishedBytes;
  }

  long nextNumber() {
    return epoch.firstNumber() + stagedCount;
  }

  long stage(byte[] array, int offset, int sizeBytes) {
    reserve(sizeBytes);
    events.put(stagedBytes, array, offset, sizeBytes);
    return padAndStage(sizeBytes);
  }

  long stage(MemorySegment memory, long offset, long sizeBytes) {
    reserve(sizeBytes);
    events.put(stagedBytes, memory, offset, sizeBytes);
    return padAndStage(sizeBytes);
  }

  /**
   * Returns the tape's memory for the next event. The caller fills it and calls {@link
   * #stageInPlace}.
   */
  MemorySegment room(long sizeBytes) {
    reserve(sizeBytes);
    return events.room(stagedBytes, EpochLayout.padded(sizeBytes)).asSlice(0, sizeBytes);
  }

  /**
   * Stages the event that was stored in {@link #room}. Returns false if some of those stores were
   * lost, as on a full disk.
   */
  boolean stageInPlace(long sizeBytes) {
    boolean isWhole =
        events.endRoom(stagedBytes + sizeBytes, EpochLayout.padded(sizeBytes) - sizeBytes);
    if (isWhole) {
      stage(sizeBytes);
    }
    return isWhole;
  }

  void publish() {
    epoch.publish(stagedCount, stagedBytes);
    publishedCount = stagedCount;
    publishedBytes = stagedBytes;
  }

  /** Writes every published event from the buffers to the tapes. */
  void writeOut() {
    index.writeOut(epoch.eventCount() * ENTRY_BYTES);
    events.writeOut(epoch.eventBytes());
  }

  /**
   * Adds to {@code lengths} the length that each tape needs to hold the published events up to
   * {@code number}.
   */
  void addLengths(long number, Map<Tape, Long> lengths) {
    long last = Math.min(number, epoch.lastNumber());
    if (last >= firstNumber && last > epoch.durableNumber()) {
      writeOut();
      long count = last - firstNumber + 1;
      lengths.put(tapes.events(), tapes.startOf(count));
      lengths.put(tapes.index(), count * ENTRY_BYTES);
    }
  }

  /** Returns about how many of the published bytes are not durable. */
  long unsyncedBytes() {
    return publishedBytes
        + publishedCount * ENTRY_BYTES
        - tapes.events().durableBytes()
        - tapes.index().durableBytes();
  }

  /** Ends the writer, whose published events are written out or deleted. */
  void retire() {
    events.retire();
    index.retire();
  }

  private long padAndStage(long sizeBytes) {
    int paddingBytes = (int) (EpochLayout.padded(sizeBytes) - sizeBytes);
    if (paddingBytes != 0) {
      events.put(stagedBytes + sizeBytes, PADDING, 0, paddingBytes);
    }
    return stage(sizeBytes);
  }

  private long stage(long sizeBytes) {
    index.putWord(stagedCount * ENTRY_BYTES, stamp + stagedBytes + sizeBytes);
    stagedBytes += EpochLayout.padded(sizeBytes);
    // No method call follows the first update, so a stack overflow cannot separate the two.
    return firstNumber + stagedCount++;
  }

  private void reserve(long sizeBytes) {
    if (stagedBytes - publishedBytes + sizeBytes > EventLog.MAX_EVENT_BYTES
        || stagedCount - publishedCount == EventLog.MAX_BATCH_EVENTS) {
      throw new IllegalArgumentException(
          "A batch holds at most %d events and %d bytes. Commit it and start another."
              .formatted(EventLog.MAX_BATCH_EVENTS, EventLog.MAX_EVENT_BYTES));
    }
    events.reserve(stagedBytes + EpochLayout.padded(sizeBytes));
    index.reserve((stagedCount + 1) * ENTRY_BYTES);
  }
}
