package dev.loam.eventlog.internal;

import static dev.loam.eventlog.internal.EpochLayout.ENTRY;
import static dev.loam.eventlog.internal.EpochLayout.ENTRY_BYTES;

import dev.loam.arena.StoreCorruptException;
import dev.loam.arena.spi.ByteRange;
import dev.loam.arena.spi.Engine;
import dev.loam.arena.spi.Image;
import java.io.IOException;
import java.io.OutputStream;
import java.lang.foreign.MemorySegment;
import java.util.zip.CRC32C;
import java.util.zip.CheckedOutputStream;

/** An epoch's durable events at one instant, read through verified copies and not a mapping. */
record EpochImage(Engine engine, EpochName name, Image events, Image index)
    implements AutoCloseable {
  static final int CHUNK_BYTES = 256 << 10;

  static EpochImage pin(Engine engine, EpochName name) {
    Image events = engine.pin(name.events());
    try {
      return new EpochImage(engine, name, events, engine.pin(name.index()));
    } catch (RuntimeException e) {
      events.close();
      throw e;
    }
  }

  long eventCount() {
    return index.sizeBytes() / ENTRY_BYTES;
  }

  long baseSecond() {
    return EpochLayout.baseOf(index.label());
  }

  long lastNumber() {
    return name.firstNumber() + eventCount() - 1;
  }

  long endOf(long ordinal) {
    var entry = MemorySegment.ofArray(new byte[ENTRY_BYTES]);
    read(index, ordinal * ENTRY_BYTES, entry);
    return EpochLayout.endOf(entry.get(ENTRY, 0));
  }

  long startOf(long ordinal) {
    return ordinal == 0 ? 0 : EpochLayout.padded(endOf(ordinal - 1));
  }

  /**
   * Writes the index from an ordinal on, as it would be if that event were the first.
   *
   * @return the ordinal of the first event whose entry makes no sense, or -1
   */
  long writeIndex(OutputStream out, long from) throws IOException {
    long base = startOf(from);
    long start = base;
    var buffer = new byte[chunkOf((eventCount() - from) * ENTRY_BYTES)];
    for (long ordinal = from; ordinal < eventCount(); ) {
      int sizeBytes = chunkOf((eventCount() - ordinal) * ENTRY_BYTES);
      var chunk = MemorySegment.ofArray(buffer).asSlice(0, sizeBytes);
      read(index, ordinal * ENTRY_BYTES, chunk);
      for (int offset = 0; offset < sizeBytes; offset += ENTRY_BYTES, ordinal++) {
        long entry = chunk.get(ENTRY, offset);
        long end = EpochLayout.endOf(entry);
        if (!EpochLayout.isEvent(start, end) || end > events.sizeBytes()) {
          return ordinal;
        }
        chunk.set(ENTRY, offset, entry - base);
        start = EpochLayout.padded(end);
      }
      out.write(buffer, 0, sizeBytes);
    }
    return start == events.sizeBytes() ? -1 : Math.max(eventCount() - 1, 0);
  }

  /** Writes a range of the event tape. */
  void writeEvents(OutputStream out, long start, long end) throws IOException {
    var buffer = new byte[chunkOf(end - start)];
    for (long offset = start; offset < end; offset += buffer.length) {
      int sizeBytes = chunkOf(end - offset);
      read(events, offset, MemorySegment.ofArray(buffer).asSlice(0, sizeBytes));
      out.write(buffer, 0, sizeBytes);
    }
  }

  /** Returns the CRC-32C of one event. */
  long checksumOf(long ordinal) throws IOException {
    long start = startOf(ordinal);
    long end = endOf(ordinal);
    if (!EpochLayout.isEvent(start, end)) {
      throw new Damage(ordinal, ordinal).toException(engine, name);
    }
    var out = new CheckedOutputStream(OutputStream.nullOutputStream(), new CRC32C());
    writeEvents(out, start, end);
    return out.getChecksum().getValue();
  }

  /** Finds the events in a range of the event tape; all of them if the index cannot tell. */
  Damage eventsIn(ByteRange range) {
    try {
      return Damage.inEvents(range, eventCount(), this::endOf);
    } catch (StoreCorruptException e) {
      return new Damage(0, eventCount() - 1);
    }
  }

  @Override
  public void close() {
    try (events;
        index) {
      // Both are closed even if one fails.
    }
  }

  private void read(Image image, long offset, MemorySegment target) {
    try {
      image.read(offset, target);
    } catch (StoreCorruptException cause) {
      var range = firstDamagedPage(image, new ByteRange(offset, target.byteSize()));
      var damage = image.equals(index) ? Damage.inIndex(range, eventCount()) : eventsIn(range);
      var failure = damage.toException(engine, name);
      failure.addSuppressed(cause);
      throw failure;
    }
  }

  private static ByteRange firstDamagedPage(Image image, ByteRange within) {
    var page = MemorySegment.ofArray(new byte[Engine.PAGE_BYTES]);
    long first = within.offset() - within.offset() % Engine.PAGE_BYTES;
    for (long offset = first; offset < within.end(); offset += Engine.PAGE_BYTES) {
      try {
        image.read(offset, page);
      } catch (StoreCorruptException e) {
        return new ByteRange(offset, Engine.PAGE_BYTES);
      }
    }
    return within;
  }

  static int chunkOf(long remainingBytes) {
    return Math.clamp(remainingBytes, 0, CHUNK_BYTES);
  }
}
