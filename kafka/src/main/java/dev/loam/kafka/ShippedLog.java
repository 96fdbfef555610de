package dev.loam.kafka;

import java.util.UUID;

/** What a topic holds of one log, at one moment. */
public interface ShippedLog {
  /** Returns the log's name, which is the same in the primary and its standbys. */
  String name();

  /** Returns the partition that carries the log's events, and no others. */
  int partition();

  /** Returns the number of the last event shipped, whether or not Kafka still keeps it. */
  long lastNumber();

  /** Returns the {@link dev.loam.arena.Store#id()} of the only store that may ship the log. */
  UUID primary();

  /**
   * Returns 1 for the first primary. A promotion takes one more than the highest term of any log in
   * the topic, and a new log starts in its store's term.
   */
  long term();
}
