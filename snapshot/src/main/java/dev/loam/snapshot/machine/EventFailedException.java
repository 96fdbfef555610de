package dev.loam.snapshot.machine;

import dev.loam.arena.StoreException;

/** A handler threw the cause of this exception. The event left no trace in the heap. */
public final class EventFailedException extends StoreException {
  private final long number;

  EventFailedException(String message, long number, Throwable cause) {
    super(message, cause);
    this.number = number;
  }

  /** Returns the event's number in the log, or 0 if it was just submitted and so was not logged. */
  public long number() {
    return number;
  }
}
