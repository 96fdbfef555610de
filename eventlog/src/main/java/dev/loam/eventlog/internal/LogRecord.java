package dev.loam.eventlog.internal;

import dev.loam.arena.StoreCorruptException;
import dev.loam.arena.StoreFormatException;
import dev.loam.arena.spi.Engine;
import dev.loam.arena.spi.Transaction;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.UUID;

/**
 * The property that describes a log. It changes when an epoch starts or is dropped, not at a sync.
 *
 * @param id the identity that users see, which travels with the events
 * @param incarnation tells this log from any other that has had its name; 0 if there is no log
 * @param oldestNumber where the oldest epoch starts; each later one starts where the last ended
 * @param headNumber where the epoch that takes the appends starts
 * @param firstNumber the first event that was not dropped. Version 2 adds it, and is written only
 *     while it lies within the oldest epoch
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
  private static final byte VERSION = 1;
  private static final byte VERSION_WITH_FIRST = 2;
  private static final int FIELD_COUNT = 6;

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
        .map(bytes -> decode(name, bytes, describe(engine, name)))
        .orElseGet(() -> absent(name));
  }

  /** Returns the words that open a message about a log. */
  static String describe(Engine engine, String name) {
    return "%s: log \"%s\"".formatted(engine.path(), name);
  }

  /** Returns the fields of a property that is a version byte and then some longs. */
  static ByteBuffer fieldsOf(byte[] value, int fieldCount, String subject) {
    return fieldsOf(value, VERSION, fieldCount, subject);
  }

  private static ByteBuffer fieldsOf(byte[] value, byte version, int fieldCount, String subject) {
    if (value.length > 0 && Byte.toUnsignedInt(value[0]) > version) {
      throw new StoreFormatException(
          "%s has format %d, and this Loam reads format %d. Use a newer Loam."
              .formatted(subject, Byte.toUnsignedInt(value[0]), version));
    }
    if (value.length != 1 + fieldCount * Long.BYTES || value[0] != version) {
      throw malformed(subject);
    }
    return ByteBuffer.wrap(value).position(1);
  }

  /** Returns a property that {@link #fieldsOf} reads. */
  static byte[] valueOf(long... fields) {
    return versioned(VERSION, fields);
  }

  private static byte[] versioned(byte version, long[] fields) {
    var value = ByteBuffer.allocate(1 + fields.length * Long.BYTES);
    value.put(version).asLongBuffer().put(fields);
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
    long high = id.getMostSignificantBits();
    long low = id.getLeastSignificantBits();
    long[] fields = {high, low, incarnation, epochBytes, oldestNumber, headNumber, firstNumber};
    transaction.putProperty(
        PREFIX + name,
        firstNumber == oldestNumber
            ? valueOf(Arrays.copyOf(fields, FIELD_COUNT))
            : versioned(VERSION_WITH_FIRST, fields));
  }

  void remove(Transaction transaction) {
    transaction.removeProperty(PREFIX + name);
  }

  private static LogRecord decode(String name, byte[] value, String subject) {
    boolean hasFirst = value.length > 0 && value[0] != VERSION;
    var in =
        hasFirst
            ? fieldsOf(value, VERSION_WITH_FIRST, FIELD_COUNT + 1, subject)
            : fieldsOf(value, FIELD_COUNT, subject);
    var id = new UUID(in.getLong(), in.getLong());
    long incarnation = in.getLong();
    long epochBytes = in.getLong();
    long oldest = in.getLong();
    var record =
        new LogRecord(
            name,
            id,
            incarnation,
            epochBytes,
            oldest,
            in.getLong(),
            hasFirst ? in.getLong() : oldest);
    if (!record.exists()
        || record.epochBytes < 1
        || record.epochBytes > EpochLayout.MAX_EPOCH_BYTES
        || oldest < 1
        || record.firstNumber < oldest
        || record.headNumber < oldest) {
      throw malformed(subject);
    }
    return record;
  }
}
