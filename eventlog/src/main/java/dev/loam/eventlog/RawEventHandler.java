package dev.loam.eventlog;

import java.lang.foreign.MemorySegment;

/**
 * Receives events as ranges of a larger segment. An {@link EventHandler} is free of allocation only
 * where the compiler inlines it; this form always is.
 */
@FunctionalInterface
public interface RawEventHandler {
  /**
   * Handles one event, on the terms of {@link EventHandler#onEvent}.
   *
   * @param memory holds the event; what lies outside the given range is not verified
   */
  void onEvent(long number, MemorySegment memory, long offset, int sizeBytes);
}
