package dev.loam.eventlog;

import dev.loam.arena.StoreException;

/** An event lies before the oldest that its log still holds. */
public final class EventsDroppedException extends StoreException {
  private final long wantedNumber;
  private final long firstNumber;

  /** Creates the exception. */
  public EventsDroppedException(String message, long wantedNumber, long firstNumber) {
    super(message);
    this.wantedNumber = wantedNumber;
    this.firstNumber = firstNumber;
  }

  /** Returns the number of the event that was asked for. */
  public long wantedNumber() {
    return wantedNumber;
  }

  /** Returns the log's first number, from which a reader that accepts the gap can go on. */
  public long firstNumber() {
    return firstNumber;
  }
}
