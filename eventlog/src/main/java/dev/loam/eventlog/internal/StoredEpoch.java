package dev.loam.eventlog.internal;

import static dev.loam.eventlog.internal.EpochLayout.ENTRY_BYTES;

import dev.loam.arena.spi.GroupSync;
import dev.loam.eventlog.Epoch;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * What is known of one epoch without mapping it. Its numbers only rise, and whoever reads {@link
 * #lastNumber()} and then runs {@link #writeOut} sees the bytes of the events up to it.
 */
final class StoredEpoch implements GroupSync.Durable {
  private record Facts(long firstNumber, long lastNumber, long sizeBytes) implements Epoch {}

  final EpochName name;
  final EpochCache.Slot slot = new EpochCache.Slot();
  private final AtomicLong lastNumber;

  /** An epoch that starts before its predecessor is durable shares this counter with it. */
  private final AtomicLong durableNumber;

  private final AtomicLong eventBytes = new AtomicLong();

  /** The size at which this epoch is full, or 0 once a later one takes the appends. */
  volatile long limitBytes;

  /** Set before the first event with a time is staged, and recorded with the first sync. */
  volatile long baseSecond = EpochLayout.NO_TIME;

  volatile boolean isBaseRecorded;

  /** Kept until the epoch has ended and all of its events are durable. */
  volatile @Nullable EpochWriter writer;

  /** The names of its tapes, while the log's record does not list it yet. */
  volatile @Nullable TapeNames temporaryNames;

  StoredEpoch(EpochName name) {
    this(name, new AtomicLong(name.firstNumber() - 1));
  }

  private StoredEpoch(EpochName name, AtomicLong durableNumber) {
    this.name = name;
    this.lastNumber = new AtomicLong(name.firstNumber() - 1);
    this.durableNumber = durableNumber;
  }

  /** Returns an epoch on temporary tapes, to follow this one before it is durable. */
  StoredEpoch successor(EpochName nextName, TapeNames tapes) {
    var next = new StoredEpoch(nextName, durableNumber);
    next.temporaryNames = tapes;
    next.limitBytes = limitBytes;
    return next;
  }

  TapeNames tapeNames() {
    var temporary = temporaryNames;
    return temporary != null ? temporary : TapeNames.of(name);
  }

  /** Writes to the tapes any published events that the epoch's writer still buffers. */
  void writeOut() {
    var current = writer;
    if (current != null) {
      current.writeOut();
    }
  }

  long firstNumber() {
    return name.firstNumber();
  }

  long lastNumber() {
    return lastNumber.get();
  }

  @Override
  public long durableNumber() {
    return Math.min(durableNumber.get(), lastNumber());
  }

  long eventCount() {
    return lastNumber() - firstNumber() + 1;
  }

  /** Returns the length of the event tape, including the events that are not durable yet. */
  long eventBytes() {
    return eventBytes.get();
  }

  boolean isEmpty() {
    return eventCount() == 0;
  }

  /** Shows readers more events. One thread at a time may call this. */
  void publish(long count, long lengthBytes) {
    long number = firstNumber() + count - 1;
    // A stack overflow cannot separate these two calls, as they need the same stack.
    eventBytes.setRelease(lengthBytes);
    lastNumber.setRelease(number);
  }

  void markDurable(long number) {
    durableNumber.accumulateAndGet(number, Math::max);
  }

  /**
   * Updates the epoch from its tapes' durable lengths. In the writer, more events may have been
   * published already.
   */
  void catchUp(long durableCount, long durableBytes) {
    if (durableCount > eventCount()) {
      publish(durableCount, durableBytes);
    }
    markDurable(firstNumber() + durableCount - 1);
  }

  /**
   * Describes the epoch. {@code retainedFrom} is the log's first event, which may lie within it.
   */
  Epoch facts(long retainedFrom) {
    long count = eventCount();
    return new Facts(
        Math.max(firstNumber(), retainedFrom),
        firstNumber() + count - 1,
        eventBytes() + count * ENTRY_BYTES);
  }
}
