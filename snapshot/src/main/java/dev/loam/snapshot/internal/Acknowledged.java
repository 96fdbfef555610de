package dev.loam.snapshot.internal;

import dev.loam.arena.spi.Engine;
import dev.loam.arena.spi.Transaction;
import dev.loam.arena.spi.VersionedValues;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.UUID;

/**
 * Says which events of a log a state machine has applied. It is kept under the log's name, and is
 * written no later than the first {@link LogBinding} to that log.
 */
public record Acknowledged(UUID logId, EventRanges events) {
  private static final String KEY_PREFIX = "machine.acknowledged/";

  /** Returns what the store has recorded of a log. */
  public static Optional<EventRanges> recorded(Engine engine, String logName, UUID logId) {
    return engine
        .property(KEY_PREFIX + logName)
        .map(value -> decode(value, engine.path() + ": the acknowledged events of " + logName))
        .filter(record -> record.logId.equals(logId))
        .map(Acknowledged::events);
  }

  /**
   * Returns the acknowledged events of a log. Loam 0.1.0 kept no record, so if its state machine
   * drove a heap from this log, any event may have been acknowledged.
   */
  public static EventRanges of(Engine engine, String logName, UUID logId, long lastNumber) {
    return recorded(engine, logName, logId)
        .orElseGet(
            () -> EventRanges.of(1, LogBinding.heapsOf(engine, logId).isEmpty() ? 0 : lastNumber));
  }

  /** Reads a record; {@code what} starts the message if it cannot be read. */
  public static Acknowledged decode(byte[] value, String what) {
    return VersionedValues.read(
        value, what, in -> new Acknowledged(VersionedValues.getId(in), readRanges(in)));
  }

  private static EventRanges readRanges(ByteBuffer in) {
    var ranges = new ArrayList<EventRanges.Range>();
    for (long last = -1; in.hasRemaining(); last = ranges.getLast().last()) {
      var range = new EventRanges.Range(in.getLong(), in.getLong());
      VersionedValues.require(
          range.first() > 0 && range.first() - 1 > last && range.last() >= range.first());
      ranges.add(range);
    }
    return new EventRanges(List.copyOf(ranges));
  }

  /** Returns the stored form. */
  public byte[] encode() {
    ByteBuffer out =
        VersionedValues.start(VersionedValues.UUID_BYTES + 2 * Long.BYTES * events.ranges().size());
    VersionedValues.putId(out, logId);
    events.ranges().forEach(range -> out.putLong(range.first()).putLong(range.last()));
    return VersionedValues.finish(out);
  }

  /** Makes this the record of a log. */
  public void put(Transaction change, String logName) {
    change.putProperty(KEY_PREFIX + logName, encode());
  }

  /** Removes the record that is kept under a log's name. */
  public static void remove(Transaction change, String logName) {
    change.removeProperty(KEY_PREFIX + logName);
  }
}
