package dev.loam.kafka;

/**
 * A deadline that starts again whenever work advances, even if only by skipping aborted records.
 */
final class SlidingDeadline {
  private final Connection connection;
  private Deadline deadline;
  private long lastMeasure = -1;

  SlidingDeadline(Connection connection) {
    this.connection = connection;
    deadline = Deadline.after(connection.topic().timeout());
  }

  /** Throws if {@code measure} has stayed the same for the topic's timeout. */
  void require(long measure) {
    if (measure != lastMeasure) {
      lastMeasure = measure;
      deadline = Deadline.after(connection.topic().timeout());
    }
    connection.requireTime(deadline);
  }
}
