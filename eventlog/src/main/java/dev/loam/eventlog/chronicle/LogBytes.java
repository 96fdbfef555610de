package dev.loam.eventlog.chronicle;

import static java.util.Objects.requireNonNull;

import dev.loam.eventlog.Claim;
import dev.loam.eventlog.EventLog;
import dev.loam.eventlog.RawEventHandler;
import net.openhft.chronicle.bytes.BytesIn;
import net.openhft.chronicle.bytes.BytesStore;
import net.openhft.chronicle.bytes.ReadBytesMarshallable;
import net.openhft.chronicle.bytes.WriteBytesMarshallable;

/**
 * Appends and reads events as Chronicle Bytes over the log's own memory. An instance, like a
 * handler, reuses one view and so serves one thread.
 *
 * <p>A view is emptied when its callback returns. During the callback it is a raw address: closing
 * the store or dropping the event's epoch meanwhile can crash the JVM.
 */
@SuppressWarnings("exports") // Only those who use this package need Chronicle.
public final class LogBytes {
  /** Receives events. */
  @FunctionalInterface
  public interface Handler {
    /** Handles one event, which is all that remains to be read. Never write to it. */
    void onEvent(long number, BytesIn<?> event);
  }

  private final EventLog log;
  private final BytesView room = new BytesView();
  private final BytesView source = new BytesView();

  /** Makes an appender to, and a reader of, {@code log}. */
  public LogBytes(EventLog log) {
    this.log = requireNonNull(log, "log");
  }

  /** Adapts a handler for {@link EventLog#replayRaw} or a tailer's {@code pollRaw}. */
  public static RawEventHandler handler(Handler handler) {
    return adapt(requireNonNull(handler, "handler"), new BytesView());
  }

  /** Appends a copy of the readable bytes, not yet durably, and returns the event's number. */
  public long append(BytesStore<?, ?> event) {
    long sizeBytes = event.readRemaining();
    return append(sizeBytes, out -> out.write(event, event.readPosition(), sizeBytes));
  }

  /**
   * Appends what a {@code BytesMarshallable} or a lambda writes in place, not yet durably, and
   * returns the event's number. If it throws, as writing past {@code maxBytes} does, nothing is
   * appended.
   */
  public long append(long maxBytes, WriteBytesMarshallable event) {
    try (Claim claim = log.claim(maxBytes)) {
      var out = room.forWriting(claim.segment().address(), maxBytes);
      try {
        event.writeMarshallable(out);
        return claim.commit(out.writePosition());
      } finally {
        room.detach();
      }
    }
  }

  /**
   * Fills {@code target} from one event, and returns it.
   *
   * @throws IllegalArgumentException if that event has not been appended
   */
  public <T extends ReadBytesMarshallable> T read(long number, T target) {
    var handler = adapt((_, event) -> target.readMarshallable(event), source);
    log.read(number, (_, event) -> handler.onEvent(number, event, 0, (int) event.byteSize()));
    return target;
  }

  private static RawEventHandler adapt(Handler handler, BytesView view) {
    return (number, memory, offset, sizeBytes) -> {
      try {
        handler.onEvent(number, view.forReading(memory.address() + offset, sizeBytes));
      } finally {
        view.detach();
      }
    };
  }
}
