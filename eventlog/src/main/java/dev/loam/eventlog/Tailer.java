package dev.loam.eventlog;

import java.time.Duration;
import org.agrona.concurrent.IdleStrategy;

/**
 * Follows a log as it grows, in the writer's process or another. One thread at a time uses a
 * tailer, but any may close it.
 *
 * <p>A tailer moves past an event when the handler returns. If the handler throws, or the event is
 * damaged or was dropped, the tailer stays on that event until {@link #seek} moves it.
 */
public interface Tailer extends AutoCloseable {
  /** Returns the number of the next event to be handled. */
  long nextNumber();

  /** Makes {@code number} the next event, which need not exist yet. */
  void seek(long number);

  /**
   * Chooses whether to see events that a crash could still take back; by default it does not. Only
   * the writer's store has such events.
   *
   * @return this tailer
   */
  Tailer includeUnsynced(boolean value);

  /** Handles up to {@code limit} events without waiting, and returns how many there were. */
  int poll(int limit, EventHandler handler);

  /** Does {@link #poll} without making a segment for each event. */
  int pollRaw(int limit, RawEventHandler handler);

  /**
   * Idles until there is something for {@link #poll} to handle or report.
   *
   * @return false if the time ran out, or the tailer was closed meanwhile
   */
  boolean await(IdleStrategy idle, Duration timeout) throws InterruptedException;

  /** Handles events as they come, idling between them, until the tailer is closed. */
  void follow(IdleStrategy idle, EventHandler handler) throws InterruptedException;

  /**
   * Saves {@link #nextNumber()} under the tailer's name, durably, after syncing the events before
   * it. Within a handler, that is the number of the event being handled.
   *
   * @throws IllegalStateException if the tailer has no name, or is past the end of the log
   * @throws UnsupportedOperationException if the store that keeps the position is read-only
   */
  void savePosition();

  /** Stops the tailer without saving its position. A second call does nothing. */
  @Override
  void close();
}
