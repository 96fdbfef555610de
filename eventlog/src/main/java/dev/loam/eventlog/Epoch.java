package dev.loam.eventlog;

/** A run of a log's events that is stored together and dropped whole, at one moment. */
public interface Epoch {
  /** Returns the number of the first event, or of the one to come if the epoch is empty. */
  long firstNumber();

  /** Returns the number of the last event, or {@code firstNumber() - 1} if the epoch is empty. */
  long lastNumber();

  /** Returns the room taken: for each event, its size rounded up to 8, and 8 bytes of index. */
  long sizeBytes();

  /** Returns how many events the epoch holds. */
  default long eventCount() {
    return lastNumber() - firstNumber() + 1;
  }
}
