package dev.loam.arena.support;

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
  public static StoreFormatException tooNew(Object subject, Object found, Object newest) {
    return new StoreFormatException(whyTooNew(subject, found, newest));
  }

  /** Returns the message of {@link #tooNew}, for an exception of another type. */
  public static String whyTooNew(Object subject, Object found, Object newest) {
    return "%s has format %s, and this Loam reads up to format %s. Use a newer Loam."
        .formatted(subject, found, newest);
  }
}
