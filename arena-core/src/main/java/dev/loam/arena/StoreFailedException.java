package dev.loam.arena;

import org.jspecify.annotations.Nullable;

/**
 * A write or a sync failed, so the change under way may or may not be durable. The store refuses
 * every further change; closing and opening it again tells what the disk holds.
 */
public final class StoreFailedException extends StoreException {
  /** Creates an exception that {@code cause} led to. */
  public StoreFailedException(String message, @Nullable Throwable cause) {
    super(message, cause);
  }
}
