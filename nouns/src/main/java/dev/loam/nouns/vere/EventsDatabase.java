package dev.loam.nouns.vere;

import dev.loam.eventlog.EventLog;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.nio.file.Path;

/**
 * The EVENTS database of one file, as it was when it was checked.
 *
 * @param base the number before the first event's
 * @param last the number of the last event, which is {@code base} if there is none
 * @param sizeBytes the size of all the values
 * @param transaction the number of LMDB's last transaction, which reveals any later change to the
 *     file
 */
record EventsDatabase(Path file, long base, long last, long sizeBytes, long transaction) {
  static final String DATABASE = "EVENTS";

  /** A value is a mug of this size, and then a jam. */
  static final int MUG_BYTES = 4;

  /** The base of a log without epochs, which starts wherever it was last chopped. */
  static final long ANY_BASE = -1;

  /** The highest number at which a log can start. */
  static final long MAX_NUMBER = 1L << 62;

  interface Visitor {
    void visit(long number, MemorySegment value) throws IOException;
  }

  /** Checks that the events follow {@code base} without a gap, and that each has a valid size. */
  static EventsDatabase check(LmdbReader file, long base) throws IOException {
    return scan(file, base, (_, _) -> {});
  }

  /** Reads the events, and then makes sure that nobody has written the file since the check. */
  void forEach(Visitor visitor) throws IOException {
    try (LmdbReader reader = LmdbReader.open(file)) {
      if (reader.transaction() != transaction
          || !scan(reader, base, visitor).equals(this)
          || reader.lastTransaction() != transaction) {
        throw new PierException(
            file, "it changed while it was being read. Stop the ship, and import again.");
      }
    }
  }

  private static EventsDatabase scan(LmdbReader file, long base, Visitor visitor)
      throws IOException {
    var seen =
        new Object() {
          long count;
          long last = base;
          long sizeBytes;
        };
    file.scan(
        DATABASE,
        Lmdb.INTEGER_KEYS,
        (key, value) -> {
          long number = key.get(Lmdb.U64, 0);
          checkEvent(file.path(), seen.last, number, value.byteSize());
          visitor.visit(number, value);
          seen.count++;
          seen.last = number;
          seen.sizeBytes += value.byteSize();
        });
    long last = Math.max(seen.last, 0);
    return new EventsDatabase(
        file.path(), last - seen.count, last, seen.sizeBytes, file.transaction());
  }

  private static void checkEvent(Path file, long previous, long number, long sizeBytes)
      throws PierException {
    if (number < 1 || number > MAX_NUMBER) {
      throw new PierException(
          file, "it has an event %s; numbers run from 1 to 2^62.", Long.toUnsignedString(number));
    }
    if (previous != ANY_BASE && number != previous + 1) {
      throw new PierException(
          file, "it has event %d where event %d belongs; a log has no gaps.", number, previous + 1);
    }
    if (sizeBytes <= MUG_BYTES || sizeBytes > EventLog.MAX_EVENT_BYTES) {
      throw new PierException(
          file,
          "event %d has %d bytes, where a mug and a jam take from 5 bytes to 1 GiB.",
          number,
          sizeBytes);
    }
  }
}
