package dev.loam.cli.log;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;

import dev.loam.cli.frame.CommandException;
import dev.loam.eventlog.EventLog;
import java.io.IOException;
import java.io.InputStream;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.function.Consumer;

/** Cuts a stream into events. They are gathered off the Java heap, which may be the smaller. */
final class EventReader implements AutoCloseable {
  private static final int BUFFER_BYTES = 1 << 16;

  private final InputStream in;
  private final Runnable beforeWaiting;
  private final byte[] buffer = new byte[BUFFER_BYTES];
  private int position;
  private int limit;
  private long readBytes;
  private long eventCount;

  private Arena arena = Arena.ofConfined();
  private MemorySegment event = arena.allocate(BUFFER_BYTES);
  private long eventBytes;

  /** Says why input is not a series of events. */
  static final class BadInputException extends Exception {
    private BadInputException(String reason) {
      super(reason);
    }

    CommandException about(Object source, String outcome) {
      return new CommandException("%s: %s. %s".formatted(source, getMessage(), outcome));
    }
  }

  /** Takes an action to run whenever the stream has nothing ready. */
  EventReader(InputStream in, Runnable beforeWaiting) {
    this.in = in;
    this.beforeWaiting = beforeWaiting;
  }

  /** Hands over each event, in memory that the next one reuses. */
  void forEach(Framing framing, Consumer<MemorySegment> action)
      throws IOException, BadInputException {
    while (fill()) {
      eventBytes = 0;
      eventCount++;
      if (framing.lengthPrefixed) {
        readPrefixed();
      } else {
        readLine();
      }
      action.accept(event.asSlice(0, eventBytes));
    }
  }

  /** Returns how much of the stream has been read. */
  long readBytes() {
    return readBytes;
  }

  @Override
  public void close() {
    arena.close();
  }

  private void readLine() throws IOException, BadInputException {
    while (fill()) {
      int end = position;
      while (end < limit && buffer[end] != '\n') {
        end++;
      }
      if (eventBytes + end - position > EventLog.MAX_EVENT_BYTES) {
        throw new BadInputException(
            "line %d is longer than the %d bytes that an event may have"
                .formatted(eventCount, EventLog.MAX_EVENT_BYTES));
      }
      take(end - position);
      if (position < limit) {
        position++;
        return;
      }
    }
  }

  private void readPrefixed() throws IOException, BadInputException {
    long sizeBytes = 0;
    for (int i = 0; i < Integer.BYTES; i++) {
      if (!fill()) {
        throw new BadInputException("it ends inside the size of record " + eventCount);
      }
      sizeBytes = sizeBytes << 8 | Byte.toUnsignedInt(buffer[position++]);
    }
    if (sizeBytes > EventLog.MAX_EVENT_BYTES) {
      throw new BadInputException(
          "record %d claims %d bytes, and an event has at most %d, so this is not length-prefixed"
              .formatted(eventCount, sizeBytes, EventLog.MAX_EVENT_BYTES));
    }
    while (eventBytes < sizeBytes) {
      if (!fill()) {
        throw new BadInputException(
            "it ends after %d of the %d bytes of record %d"
                .formatted(eventBytes, sizeBytes, eventCount));
      }
      take((int) Math.min(limit - position, sizeBytes - eventBytes));
    }
  }

  private void take(int sizeBytes) {
    if (eventBytes + sizeBytes > event.byteSize()) {
      try (Arena _ = arena) {
        arena = Arena.ofConfined();
        event = arena.allocate(2 * event.byteSize()).copyFrom(event);
      }
    }
    MemorySegment.copy(buffer, position, event, JAVA_BYTE, eventBytes, sizeBytes);
    position += sizeBytes;
    eventBytes += sizeBytes;
  }

  /** Returns whether there is a byte to read, and stays at the end once it has met it. */
  private boolean fill() throws IOException {
    if (position == limit) {
      if (in.available() == 0) {
        beforeWaiting.run();
      }
      position = 0;
      limit = in.read(buffer);
      readBytes += Math.max(limit, 0);
    }
    return position < limit;
  }
}
