package dev.loam.eventlog.agrona;

import static java.util.Objects.requireNonNull;

import dev.loam.eventlog.Claim;
import dev.loam.eventlog.EventLog;
import dev.loam.eventlog.RawEventHandler;
import java.util.Objects;
import org.agrona.DirectBuffer;
import org.agrona.MutableDirectBuffer;
import org.agrona.concurrent.UnsafeBuffer;

/**
 * Appends and reads events as Agrona buffers over the log's own memory. An instance, like a
 * handler, reuses one buffer and so serves one thread.
 *
 * <p>A buffer is emptied when its callback returns. During the callback it is a raw address:
 * closing the store or dropping the event's epoch meanwhile can crash the JVM.
 */
public final class LogBuffers {
  private static final byte[] NOTHING = {};

  /** Writes an event in place. */
  @FunctionalInterface
  public interface Encoder {
    /** Writes the event from offset 0, over arbitrary bytes, and returns its size. */
    int encode(MutableDirectBuffer room);
  }

  /** Receives events. */
  @FunctionalInterface
  public interface Handler {
    /** Handles one event, which is the whole buffer. */
    void onEvent(long number, DirectBuffer event);
  }

  private final EventLog log;
  private final UnsafeBuffer room = new UnsafeBuffer(NOTHING);

  /** Makes an appender to {@code log}. */
  public LogBuffers(EventLog log) {
    this.log = requireNonNull(log, "log");
  }

  /** Adapts a handler for {@link EventLog#replayRaw} or a tailer's {@code pollRaw}. */
  public static RawEventHandler handler(Handler handler) {
    requireNonNull(handler, "handler");
    var event = new UnsafeBuffer(NOTHING);
    return (number, memory, offset, sizeBytes) -> {
      event.wrap(memory.address() + offset, sizeBytes);
      try {
        handler.onEvent(number, event);
      } finally {
        event.wrap(NOTHING);
      }
    };
  }

  /** Appends a copy of part of a buffer, not yet durably, and returns the event's number. */
  public long append(DirectBuffer buffer, int offset, int sizeBytes) {
    Objects.checkFromIndexSize(offset, sizeBytes, buffer.capacity());
    return append(
        sizeBytes,
        target -> {
          target.putBytes(0, buffer, offset, sizeBytes);
          return sizeBytes;
        });
  }

  /**
   * Appends what {@code encoder} writes, not yet durably, and returns the event's number. If the
   * encoder throws, nothing is appended.
   */
  public long append(int maxBytes, Encoder encoder) {
    try (Claim claim = log.claim(maxBytes)) {
      room.wrap(claim.segment().address(), maxBytes);
      try {
        return claim.commit(encoder.encode(room));
      } finally {
        room.wrap(NOTHING);
      }
    }
  }
}
