package dev.loam.eventlog.internal;

import static dev.loam.eventlog.internal.EpochLayout.ENTRY;
import static dev.loam.eventlog.internal.EpochLayout.ENTRY_BYTES;
import static java.lang.foreign.ValueLayout.JAVA_BYTE;

import dev.loam.arena.spi.Transaction;
import dev.loam.eventlog.EventLog;
import java.lang.foreign.MemorySegment;

/**
 * Writes events at the end of a head epoch. They are <em>staged</em> past the published ones, where
 * nobody looks, and then published together. All but {@link #extend} need the {@link Turn}.
 */
final class EpochWriter {
  final StoredEpoch epoch;
  private final EpochTapes tapes;
  private final MemorySegment events;
  private final long limitBytes;

  private long publishedCount;
  private long publishedBytes;
  private long stagedCount;
  private long stagedBytes;
  private long reservedEventBytes;
  private long reservedIndexBytes;

  EpochWriter(StoredEpoch epoch, EpochTapes tapes) {
    this.epoch = epoch;
    this.tapes = tapes;
    events = tapes.events().memory();
    limitBytes = epoch.limitBytes;
    publishedCount = epoch.eventCount();
    publishedBytes = epoch.eventBytes();
  }

  boolean isFull() {
    return publishedBytes + publishedCount * ENTRY_BYTES >= limitBytes;
  }

  /** Returns whether a new event would share a page, and so its fate, with damaged ones. */
  boolean endsInDamage() {
    return (publishedBytes > 0 && tapes.events().findDamage(publishedBytes - 1, 1) >= 0)
        || (publishedCount > 0
            && tapes.index().findDamage(publishedCount * ENTRY_BYTES - 1, 1) >= 0);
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
    MemorySegment.copy(array, offset, events, JAVA_BYTE, stagedBytes, sizeBytes);
    return stageInPlace(sizeBytes);
  }

  long stage(MemorySegment memory, long offset, long sizeBytes) {
    reserve(sizeBytes);
    MemorySegment.copy(memory, offset, events, stagedBytes, sizeBytes);
    return stageInPlace(sizeBytes);
  }

  /** Returns the room of the next event, for {@link #stageInPlace}. */
  MemorySegment room(long sizeBytes) {
    return events.asSlice(stagedBytes, sizeBytes);
  }

  /** Stages the bytes that lie in the reserved room, and returns their number. */
  long stageInPlace(long sizeBytes) {
    long end = stagedBytes + sizeBytes;
    long next = EpochLayout.padded(end);
    if (next != end) {
      events.set(ENTRY, end, 0);
    }
    tapes.entries().set(ENTRY, stagedCount * ENTRY_BYTES, end);
    stagedBytes = next;
    return epoch.firstNumber() + stagedCount++;
  }

  /** Makes sure that staging one more event cannot fail. */
  void reserve(long sizeBytes) {
    if (stagedBytes - publishedBytes + sizeBytes > EventLog.MAX_EVENT_BYTES
        || stagedCount - publishedCount == EventLog.MAX_BATCH_EVENTS) {
      throw new IllegalArgumentException(
          "A batch holds at most %d events and %d bytes. Commit it and start another."
              .formatted(EventLog.MAX_BATCH_EVENTS, EventLog.MAX_EVENT_BYTES));
    }
    long eventEnd = stagedBytes + sizeBytes + Long.BYTES; // The padding is one store of a long.
    if (eventEnd > reservedEventBytes) {
      reservedEventBytes = tapes.events().reserve(eventEnd);
    }
    long indexEnd = (stagedCount + 1) * ENTRY_BYTES;
    if (indexEnd > reservedIndexBytes) {
      reservedIndexBytes = tapes.index().reserve(indexEnd);
    }
  }

  void publish() {
    publishedCount = stagedCount;
    publishedBytes = stagedBytes;
    epoch.publish(publishedCount, publishedBytes);
  }

  /** Makes the published events up to {@code number}, the end of a batch, durable. */
  void extend(Transaction transaction, long number) {
    if (number > epoch.durableNumber()) {
      long count = number - epoch.firstNumber() + 1;
      transaction.extend(tapes.events(), tapes.startOf(count));
      transaction.extend(tapes.index(), count * ENTRY_BYTES);
    }
  }
}
