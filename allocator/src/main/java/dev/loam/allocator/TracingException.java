package dev.loam.allocator;

import dev.loam.arena.StoreException;

/** A type has no tracer, or a reference leads to no allocation. Nothing was freed. */
public final class TracingException extends StoreException {
  /** Creates the exception. */
  public TracingException(String message) {
    super(message);
  }
}
