package dev.loam.arena;

/** The store is open for writing elsewhere. Try again later, or open it read-only. */
public final class StoreLockedException extends StoreException {
  /** Creates the exception. */
  public StoreLockedException(String message) {
    super(message);
  }
}
