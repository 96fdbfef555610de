package dev.loam.eventlog;

import dev.loam.arena.StoreCorruptException;

/**
 * A run of events cannot be trusted. Every event before the one being read was handled; a reader
 * that accepts the loss can go on from {@code lastNumber() + 1}.
 */
public final class EventsDamagedException extends StoreCorruptException {
  private final long firstNumber;
  private final long lastNumber;

  /** Creates the exception. */
  public EventsDamagedException(String message, long firstNumber, long lastNumber) {
    super(message);
    this.firstNumber = firstNumber;
    this.lastNumber = lastNumber;
  }

  /** Returns the number of the first event that the damage touches. */
  public long firstNumber() {
    return firstNumber;
  }

  /** Returns the number of the last event that the damage touches. */
  public long lastNumber() {
    return lastNumber;
  }
}
