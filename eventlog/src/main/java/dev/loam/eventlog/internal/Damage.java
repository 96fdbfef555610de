package dev.loam.eventlog.internal;

import static dev.loam.eventlog.internal.EpochLayout.ENTRY_BYTES;

import dev.loam.arena.spi.ByteRange;
import dev.loam.arena.spi.Engine;
import dev.loam.eventlog.EventsDamagedException;
import java.util.function.LongUnaryOperator;

/** The damaged events of one epoch, as the ordinals of the first and the last. */
record Damage(long first, long last) {
  /** Finds the events whose start or end is given by an entry in a range of the index tape. */
  static Damage inIndex(ByteRange range, long eventCount) {
    long last = Math.min(Math.ceilDiv(range.end(), ENTRY_BYTES), eventCount - 1);
    return new Damage(Math.min(range.offset() / ENTRY_BYTES, last), last);
  }

  /** Finds the events that have bytes in a range of the event tape. */
  static Damage inEvents(ByteRange range, long eventCount, LongUnaryOperator endOf) {
    LongUnaryOperator paddedEndOf = ordinal -> EpochLayout.padded(endOf.applyAsLong(ordinal));
    return new Damage(
        firstEndingAfter(range.offset(), 0, eventCount - 1, endOf),
        firstEndingAfter(range.end() - 1, 0, eventCount - 1, paddedEndOf));
  }

  /** Returns the first ordinal from {@code low} that ends past an offset, or else {@code high}. */
  static long firstEndingAfter(long offset, long low, long high, LongUnaryOperator endOf) {
    while (low < high) {
      long middle = (low + high) >>> 1;
      if (endOf.applyAsLong(middle) > offset) {
        high = middle;
      } else {
        low = middle + 1;
      }
    }
    return low;
  }

  Damage including(long ordinal) {
    return new Damage(Math.min(first, ordinal), Math.max(last, ordinal));
  }

  String describe(EpochName epoch) {
    long base = epoch.firstNumber();
    String events =
        first == last
            ? "event " + (base + first)
            : "events " + (base + first) + " to " + (base + last);
    return "%s of log \"%s\"".formatted(events, epoch.log());
  }

  EventsDamagedException toException(Engine engine, EpochName epoch) {
    return new EventsDamagedException(
        "%s: damage has reached %s. Restore a backup, or salvage what is intact."
            .formatted(engine.path(), describe(epoch)),
        epoch.firstNumber() + first,
        epoch.firstNumber() + last);
  }
}
