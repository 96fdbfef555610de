package dev.loam.arena;

/** A file is not of the expected kind, or a newer Loam wrote it. It was left untouched. */
public final class StoreFormatException extends StoreException {
  /** Creates the exception. */
  public StoreFormatException(String message) {
    super(message);
  }
}
