package dev.loam.kafka;

import dev.loam.eventlog.EventLog;
import java.nio.ByteBuffer;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.common.header.Header;
import org.apache.kafka.common.header.Headers;

/**
 * The header of a record, whose value is a whole event or the next piece of a large one.
 *
 * @param sizeBytes the size of the whole event
 * @param offset where in the event the value lies
 * @param checksum the CRC-32C of the event up to the end of the value
 * @param previousChecksum the checksum of the whole previous event, or {@link #NO_CHECKSUM}. It
 *     shows whether a log leads up to this event, even when the topic has lost the one before
 * @param isAcknowledged whether the primary's state machine had applied the event when it was
 *     shipped. A second header says that it had not, and Loam 0.1.0 neither writes nor reads that
 */
record Part(
    long number,
    int sizeBytes,
    int offset,
    long checksum,
    long previousChecksum,
    boolean isAcknowledged) {
  static final String HEADER = "loam";
  private static final String UNAPPLIED_HEADER = "loam.unapplied";

  /** A further header, on the first record of some events: the shapes of a typed log. */
  static final String SHAPES_HEADER = "loam.shapes";

  static final long NO_CHECKSUM = -1;
  private static final int FIELD_BYTES = 2 * Long.BYTES + 3 * Integer.BYTES;

  /** Describes a record that has no second header. */
  Part(long number, int sizeBytes, int offset, long checksum, long previousChecksum) {
    this(number, sizeBytes, offset, checksum, previousChecksum, true);
  }

  void addTo(Headers headers) {
    headers.add(HEADER, encode());
    if (!isAcknowledged) {
      headers.add(UNAPPLIED_HEADER, new byte[0]);
    }
  }

  byte[] encode() {
    return ByteBuffer.allocate(1 + FIELD_BYTES)
        .put(WireFormat.VERSION)
        .putLong(number)
        .putInt(sizeBytes)
        .putInt(offset)
        .putInt((int) checksum)
        .putLong(previousChecksum)
        .array();
  }

  static Part of(ConsumerRecord<byte[], byte[]> record) {
    var place = WireFormat.Place.of(record);
    Header header = record.headers().lastHeader(HEADER);
    var in = ByteBuffer.wrap(WireFormat.fieldsOf(header == null ? null : header.value(), place));
    if (in.remaining() != FIELD_BYTES || record.value() == null) {
      throw WireFormat.foreign(place);
    }
    var part =
        new Part(
            in.getLong(),
            in.getInt(),
            in.getInt(),
            Integer.toUnsignedLong(in.getInt()),
            in.getLong(),
            record.headers().lastHeader(UNAPPLIED_HEADER) == null);
    if (part.number < 1
        || part.sizeBytes > EventLog.MAX_EVENT_BYTES
        || part.offset < 0
        || part.offset + (long) record.value().length > part.sizeBytes) {
      throw WireFormat.foreign(place);
    }
    return part;
  }
}
