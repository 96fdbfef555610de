package dev.loam.kafka;

/** The log and the topic tell different histories. Neither was changed to fit the other. */
public final class DivergedException extends ReplicationException {
  private final long number;

  DivergedException(String message, long number) {
    super(message);
    this.number = number;
  }

  /** Returns the first event that was seen to differ. Earlier ones may be gone from the topic. */
  public long number() {
    return number;
  }
}
