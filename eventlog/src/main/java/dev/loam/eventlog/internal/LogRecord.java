package dev.loam.eventlog.internal;

import dev.loam.arena.spi.Engine;
import dev.loam.arena.spi.Transaction;
import dev.loam.arena.spi.VersionedValues;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.UUID;

/**
 * The property that describes a log. It changes when an epoch starts or is dropped, not at a sync.
 *
 * @param id the identity that users see, which travels with the events
 * @param incarnation tells this log from any other that has had its name; 0 if there is no log
 * @param oldestNumber where the oldest epoch starts; each later one starts where the last ended
 * @param headNumber where the epoch that takes the appends starts
 * @param firstNumber the first event that was not dropped. Only version 2 of the record has this
 *     field, and that version is written only while the field differs from {@code oldestNumber}
 */
record LogRecord(
    String name,
    UUID id,
    long incarnation,
    long epochBytes,
    long oldestNumber,
    long headNumber,
    long firstNumber) {
  private static final String PREFIX = "eventlog.log/";
  private static final int VERSION = 1;
  private static final int VERSION_WITH_FIRST = 2;
  private static final int MAX_FIELD_BYTES = VersionedValues.UUID_BYTES + 5 * Long.BYTES;

  static LogRecord absent(String name) {
    return new LogRecord(name, new UUID(0, 0), 0, EpochLayout.DEFAULT_EPOCH_BYTES, 1, 1, 1);
  }

  static LogRecord fresh(String name, UUID id, long epochBytes, long firstNumber) {
    long neverZero = UUID.randomUUID().getLeastSignificantBits();
    return new LogRecord(name, id, neverZero, epochBytes, firstNumber, firstNumber, firstNumber);
  }

  static List<String> names(Engine engine) {
    return engine.properties(PREFIX).keySet().stream()
        .map(key -> key.substring(PREFIX.length()))
        .toList();
  }

  static LogRecord read(Engine engine, String name) {
    return engine
        .property(PREFIX + name)
        .map(bytes -> decode(name, bytes, describe(engine, name) + ": its record"))
        .orElseGet(() -> absent(name));
  }

  /** Returns the words that open a message about a log. */
  static String describe(Engine engine, String name) {
    return "%s: log \"%s\"".formatted(engine.path(), name);
  }

  boolean exists() {
    return incarnation != 0;
  }

  EpochName epochAt(long number) {
    return new EpochName(name, incarnation, number);
  }

  LogRecord withOldest(long number) {
    return new LogRecord(
        name, id, incarnation, epochBytes, number, headNumber, Math.max(number, firstNumber));
  }

  LogRecord withFirst(long number) {
    return new LogRecord(name, id, incarnation, epochBytes, oldestNumber, headNumber, number);
  }

  LogRecord withHead(long number) {
    return new LogRecord(name, id, incarnation, epochBytes, oldestNumber, number, firstNumber);
  }

  LogRecord withEpochBytes(long sizeBytes) {
    return new LogRecord(name, id, incarnation, sizeBytes, oldestNumber, headNumber, firstNumber);
  }

  void write(Transaction transaction) {
    boolean hasFirst = firstNumber != oldestNumber;
    var out = VersionedValues.start(hasFirst ? VERSION_WITH_FIRST : VERSION, MAX_FIELD_BYTES);
    VersionedValues.putId(out, id);
    out.putLong(incarnation).putLong(epochBytes).putLong(oldestNumber).putLong(headNumber);
    if (hasFirst) {
      out.putLong(firstNumber);
    }
    transaction.putProperty(PREFIX + name, VersionedValues.finish(out));
  }

  void remove(Transaction transaction) {
    transaction.removeProperty(PREFIX + name);
  }

  private static LogRecord decode(String name, byte[] value, String what) {
    return VersionedValues.read(
        value, VERSION_WITH_FIRST, what, (version, in) -> readFields(name, version, in));
  }

  private static LogRecord readFields(String name, int version, ByteBuffer in) {
    UUID id = VersionedValues.getId(in);
    long incarnation = in.getLong();
    long epochBytes = in.getLong();
    long oldest = in.getLong();
    long head = in.getLong();
    long first = version == VERSION_WITH_FIRST ? in.getLong() : oldest;
    VersionedValues.require(incarnation != 0);
    VersionedValues.require(epochBytes >= 1 && epochBytes <= EpochLayout.MAX_EPOCH_BYTES);
    VersionedValues.require(oldest >= 1 && first >= oldest && head >= oldest);
    return new LogRecord(name, id, incarnation, epochBytes, oldest, head, first);
  }
}
