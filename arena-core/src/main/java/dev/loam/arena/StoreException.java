package dev.loam.arena;

import org.jspecify.annotations.Nullable;

/** A store could not do what was asked. The message names the file, the cause and the remedy. */
public class StoreException extends RuntimeException {
  /** Creates an exception with no cause. */
  public StoreException(String message) {
    super(message);
  }

  /** Creates an exception that {@code cause} led to. */
  public StoreException(String message, @Nullable Throwable cause) {
    super(message, cause);
  }
}
