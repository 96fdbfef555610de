package dev.loam.eventlog;

import java.lang.foreign.MemorySegment;

/** Receives events, in order, on the thread that asked for them. */
@FunctionalInterface
public interface EventHandler {
  /**
   * Handles one event. An exception stops the reading and reaches its caller.
   *
   * @param event the log's own bytes, read-only and aligned to 8. Copy what you keep: after this
   *     call, an access may throw {@link IllegalStateException}
   */
  void onEvent(long number, MemorySegment event);
}
