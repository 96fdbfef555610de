package dev.loam.allocator.collections;

/** Two entries would have had one key of a unique index, or of a migrated map. Nothing changed. */
public final class DuplicateKeyException extends IllegalArgumentException {
  DuplicateKeyException(String message) {
    super(message);
  }
}
