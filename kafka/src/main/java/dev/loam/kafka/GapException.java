package dev.loam.kafka;

/**
 * Events that must come next are gone: Kafka deleted them before a follower read them, or the log
 * dropped them before they were shipped.
 */
public final class GapException extends ReplicationException {
  private final long firstNumber;
  private final long lastNumber;

  GapException(String message, long firstNumber, long lastNumber) {
    super(message);
    this.firstNumber = firstNumber;
    this.lastNumber = lastNumber;
  }

  /** Returns the number of the first missing event. */
  public long firstNumber() {
    return firstNumber;
  }

  /** Returns the number of the last missing event. */
  public long lastNumber() {
    return lastNumber;
  }
}
