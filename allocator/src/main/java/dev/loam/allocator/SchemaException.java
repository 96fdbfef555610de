package dev.loam.allocator;

import org.jspecify.annotations.Nullable;

/**
 * A collection cannot be opened with the types given: they differ from those that it was created
 * with, or Loam cannot store them. The fault lies with the program, whatever data it was handling.
 */
public final class SchemaException extends IllegalArgumentException {
  /** Creates an exception with no cause. */
  public SchemaException(String message) {
    super(message);
  }

  /** Creates an exception that {@code cause} led to. */
  public SchemaException(String message, @Nullable Throwable cause) {
    super(message, cause);
  }
}
