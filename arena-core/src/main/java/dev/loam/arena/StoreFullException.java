package dev.loam.arena;

/**
 * There is no room for a change. The last commit stands, uncommitted changes are kept, and the
 * store stays usable: free some space and try again, or roll back.
 */
public final class StoreFullException extends StoreException {
  /** Creates the exception. */
  public StoreFullException(String message) {
    super(message);
  }
}
