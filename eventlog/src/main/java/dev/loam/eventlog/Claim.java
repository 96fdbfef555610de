package dev.loam.eventlog;

import java.lang.foreign.MemorySegment;

/**
 * Room at the end of a log, in which one event is written with no copy. Use it in
 * try-with-resources, on one thread: closing it uncommitted abandons the event.
 */
public interface Claim extends AutoCloseable {
  /** Returns the number that the event will have. */
  long number();

  /**
   * Returns the room, which is aligned to 8 and holds arbitrary bytes at first. It is the log's own
   * memory: a store into it after the claim has ended damages the log. To fill it from a file or a
   * socket, read into a buffer and copy.
   */
  MemorySegment segment();

  /**
   * Appends all of the room as an event, not yet durably, and returns its number.
   *
   * @throws dev.loam.arena.StoreFullException if the disk had no room for a store into the segment;
   *     the claim is then abandoned
   */
  long commit();

  /** Appends the first {@code sizeBytes} of the room as an event, and returns its number. */
  long commit(long sizeBytes);

  /** Abandons the claim unless it was committed. A second call does nothing. */
  @Override
  void close();
}
