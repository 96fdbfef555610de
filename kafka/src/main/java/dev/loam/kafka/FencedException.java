package dev.loam.kafka;

import java.util.UUID;

/** Another store is the log's primary, so this one may not ship it, now or after a restart. */
public final class FencedException extends ReplicationException {
  private final UUID primary;
  private final long promotedAtNumber;

  FencedException(String message, UUID primary, long promotedAtNumber) {
    super(message);
    this.primary = primary;
    this.promotedAtNumber = promotedAtNumber;
  }

  /** Returns the {@link dev.loam.arena.Store#id()} of the primary. */
  public UUID primary() {
    return primary;
  }

  /** Returns the last event that the topic had when that store became the primary. */
  public long promotedAtNumber() {
    return promotedAtNumber;
  }
}
