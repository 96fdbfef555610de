package dev.loam.arena.spi;

import dev.loam.arena.StoreFormatException;

/** Words the refusal of stored data whose format this release does not know. */
public final class Formats {
  private Formats() {}

  /**
   * Returns the exception that asks for a newer Loam.
   *
   * @param subject the file and the thing in it, to start the message with
   * @param found the format that the data says it has
   * @param newest the last format that this release reads
   */
  public static StoreFormatException tooNew(Object subject, Object found, long newest) {
    return new StoreFormatException(
        "%s has format %s, and this Loam reads up to format %d. Use a newer Loam."
            .formatted(subject, found, newest));
  }
}
