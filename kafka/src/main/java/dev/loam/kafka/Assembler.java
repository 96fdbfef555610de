package dev.loam.kafka;

import java.util.zip.CRC32C;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.common.header.Header;
import org.jspecify.annotations.Nullable;

/** Joins the records of one partition into events, and verifies each. */
final class Assembler {
  /** Receives whole events. */
  interface Handler {
    /** Takes an event, with the header of its last record. */
    void onEvent(Part last, byte[] event);

    /** Takes the shapes of a typed log, before the event with this number. */
    default void onShapes(long number, byte[] shapes) {}
  }

  private final CRC32C checksum = new CRC32C();
  private byte @Nullable [] event;
  private long number;
  private int filledBytes;
  private boolean hasSeenAStart;

  void add(ConsumerRecord<byte[], byte[]> record, Handler handler) {
    Part part = Part.of(record);
    byte[] value = record.value();
    if (part.offset() == 0) {
      hasSeenAStart = true;
      event = value.length == part.sizeBytes() ? value : new byte[part.sizeBytes()];
      number = part.number();
      filledBytes = 0;
      checksum.reset();
      Header shapes = record.headers().lastHeader(Part.SHAPES_HEADER);
      if (shapes != null && shapes.value() != null) {
        handler.onShapes(number, shapes.value());
      }
    } else if (!hasSeenAStart) {
      return; // Retention or a seek has skipped this event's first part.
    }
    checksum.update(value);
    byte[] whole = event;
    if (whole == null
        || whole.length != part.sizeBytes()
        || number != part.number()
        || filledBytes != part.offset()
        || checksum.getValue() != part.checksum()) {
      throw WireFormat.foreign(WireFormat.Place.of(record));
    }
    if (value.length < whole.length) {
      System.arraycopy(value, 0, whole, filledBytes, value.length);
    }
    filledBytes += value.length;
    if (filledBytes == whole.length) {
      event = null;
      handler.onEvent(part, whole);
    }
  }
}
