package dev.loam.eventlog;

import java.lang.foreign.MemorySegment;

/**
 * Events that take consecutive numbers, and are seen and survive a crash all together or not at
 * all. Use it in try-with-resources, on one thread: closing it uncommitted abandons the events.
 *
 * <p>It holds at most {@link EventLog#MAX_BATCH_EVENTS} events and {@link EventLog#MAX_EVENT_BYTES}
 * bytes, with each event rounded up to 8. An append that throws leaves the batch as it was.
 */
public interface Batch extends AutoCloseable {
  /** Adds a copy of an event, and returns the number that it will have. */
  default long append(byte[] event) {
    return append(event, 0, event.length);
  }

  /** Adds a copy of part of an array, and returns the number that the event will have. */
  long append(byte[] array, int offset, int sizeBytes);

  /** Adds a copy of an event, and returns the number that it will have. */
  long append(MemorySegment event);

  /** Appends the events, not yet durably, ends the batch and returns the log's last number. */
  long commit();

  /** Abandons the batch unless it was committed. A second call does nothing. */
  @Override
  void close();
}
