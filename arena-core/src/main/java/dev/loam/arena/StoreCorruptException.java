package dev.loam.arena;

import org.jspecify.annotations.Nullable;

/** Stored data is damaged or cut short. Restore a backup, or salvage what is intact. */
public class StoreCorruptException extends StoreException {
  /** Creates an exception with no cause. */
  public StoreCorruptException(String message) {
    super(message);
  }

  /** Creates an exception that {@code cause} led to. */
  public StoreCorruptException(String message, @Nullable Throwable cause) {
    super(message, cause);
  }
}
