package dev.loam.kafka;

import dev.loam.arena.StoreException;
import org.jspecify.annotations.Nullable;

/** A log could not be shipped or followed. The store itself is unharmed. */
public class ReplicationException extends StoreException {
  ReplicationException(String message) {
    super(message);
  }

  ReplicationException(String message, @Nullable Throwable cause) {
    super(message, cause);
  }
}
