package dev.loam.eventlog.internal;

import dev.loam.arena.StoreCorruptException;
import dev.loam.arena.StoreFormatException;
import dev.loam.arena.spi.Engine;
import dev.loam.arena.spi.Transaction;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.UUID;

/**
 * The property that describes a log. It changes when an epoch starts or is dropped, not at a sync.
 *
 * @param id the identity that users see, which travels with the events
 * @param incarnation tells this log from any other that has had its name; 0 if there is no log
 * @param firstNumber where the oldest epoch starts; each later one starts where the last ended
 * @param headNumber where the epoch that takes the appends starts
 */
record LogRecord(
    String name, UUID id, long incarnation, long epochBytes, long firstNumber, long headNumber) {
  private static final String PREFIX = "eventlog.log/";
  private static final byte VERSION = 1;
  private static final int FIELD_COUNT = 6;

  static LogRecord absent(String name) {
    return new LogRecord(name, new UUID(0, 0), 0, EpochLayout.DEFAULT_EPOCH_BYTES, 1, 1);
  }

  static LogRecord fresh(String name, UUID id, long epochBytes, long firstNumber) {
    long neverZero = UUID.randomUUID().getLeastSignificantBits();
    return new LogRecord(name, id, neverZero, epochBytes, firstNumber, firstNumber);
  }

  static List<String> names(Engine engine) {
    return engine.properties(PREFIX).keySet().stream()
        .map(key -> key.substring(PREFIX.length()))
        .toList();
  }

  static LogRecord read(Engine engine, String name) {
    return engine
        .property(PREFIX + name)
        .map(bytes -> decode(name, bytes, describe(engine, name)))
        .orElseGet(() -> absent(name));
  }

  /** Returns the words that open a message about a log. */
  static String describe(Engine engine, String name) {
    return "%s: log \"%s\"".formatted(engine.path(), name);
  }

  /** Returns the fields of a property that is a version byte and then some longs. */
  static ByteBuffer fieldsOf(byte[] value, int fieldCount, String subject) {
    if (value.length > 0 && Byte.toUnsignedInt(value[0]) > VERSION) {
      throw new StoreFormatException(
          "%s has format %d, and this Loam reads format %d. Use a newer Loam."
              .formatted(subject, Byte.toUnsignedInt(value[0]), VERSION));
    }
    if (value.length != 1 + fieldCount * Long.BYTES || value[0] != VERSION) {
      throw malformed(subject);
    }
    return ByteBuffer.wrap(value).position(1);
  }

  /** Returns a property that {@link #fieldsOf} reads. */
  static byte[] valueOf(long... fields) {
    var value = ByteBuffer.allocate(1 + fields.length * Long.BYTES);
    value.put(VERSION).asLongBuffer().put(fields);
    return value.array();
  }

  static StoreCorruptException malformed(String subject) {
    return new StoreCorruptException(subject + " has a malformed record. Restore a backup.");
  }

  boolean exists() {
    return incarnation != 0;
  }

  EpochName epochAt(long number) {
    return new EpochName(name, incarnation, number);
  }

  LogRecord withFirst(long number) {
    return new LogRecord(name, id, incarnation, epochBytes, number, headNumber);
  }

  LogRecord withHead(long number) {
    return new LogRecord(name, id, incarnation, epochBytes, firstNumber, number);
  }

  LogRecord withEpochBytes(long sizeBytes) {
    return new LogRecord(name, id, incarnation, sizeBytes, firstNumber, headNumber);
  }

  void write(Transaction transaction) {
    long high = id.getMostSignificantBits();
    long low = id.getLeastSignificantBits();
    transaction.putProperty(
        PREFIX + name, valueOf(high, low, incarnation, epochBytes, firstNumber, headNumber));
  }

  void remove(Transaction transaction) {
    transaction.removeProperty(PREFIX + name);
  }

  private static LogRecord decode(String name, byte[] value, String subject) {
    var in = fieldsOf(value, FIELD_COUNT, subject);
    var id = new UUID(in.getLong(), in.getLong());
    var record = new LogRecord(name, id, in.getLong(), in.getLong(), in.getLong(), in.getLong());
    if (!record.exists()
        || record.epochBytes < 1
        || record.epochBytes > EpochLayout.MAX_EPOCH_BYTES
        || record.firstNumber < 1
        || record.headNumber < record.firstNumber) {
      throw malformed(subject);
    }
    return record;
  }
}
