package dev.loam.eventlog;

import java.lang.foreign.MemorySegment;

/**
 * Receives events as ranges of a larger segment, so that reading never allocates. An {@link
 * EventHandler} gets a segment for each event, which is an allocation unless the JIT compiler
 * inlines the handler.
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
