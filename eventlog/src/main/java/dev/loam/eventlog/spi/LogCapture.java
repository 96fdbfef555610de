package dev.loam.eventlog.spi;

import dev.loam.arena.Store;
import dev.loam.eventlog.internal.CapturedLog;
import java.io.IOException;
import java.io.OutputStream;
import java.util.List;
import java.util.UUID;

/**
 * A log's durable events and positions at one instant, held while the log goes on or is trimmed.
 */
public interface LogCapture extends AutoCloseable {
  /**
   * Captures every log of a store, sorted by name. Copies and syncs nothing, and may be called
   * inside {@link dev.loam.arena.spi.Engine#atomically}. The caller closes each.
   */
  static List<LogCapture> all(Store store) {
    return CapturedLog.allIn(store);
  }

  /** Returns the log's name. */
  String name();

  /** Returns the log's identity. */
  UUID id();

  /** Returns the number of the oldest event, or {@code lastNumber() + 1} if there is none. */
  long firstNumber();

  /** Returns the number of the last durable event. */
  long lastNumber();

  /** Returns about how many bytes {@link #writeTo} writes from {@code fromNumber}. */
  long sizeBytes(long fromNumber);

  /**
   * Writes the identity, the epoch size, the positions and the events from {@code fromNumber} on,
   * in their epochs, for {@link StagedLog#read}. The format has a version, marks its own end, and
   * does not depend on pages or devices. It has no checksum: the archive adds that. Memory use is
   * constant, and {@code out} is neither flushed nor closed.
   *
   * @param fromNumber from {@link #firstNumber()} to {@code lastNumber() + 1}
   * @throws dev.loam.eventlog.EventsDamagedException if an event fails its checksum
   */
  void writeTo(OutputStream out, long fromNumber) throws IOException;

  /** Lets go of the events. A second call does nothing. */
  @Override
  void close();
}
