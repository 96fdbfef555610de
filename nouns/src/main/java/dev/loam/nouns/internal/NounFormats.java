package dev.loam.nouns.internal;

import dev.loam.arena.StoreFormatException;

/**
 * Checks the formats of what this module stores. The module is built on Loam's public API alone, so
 * it cannot use the core's check.
 */
public final class NounFormats {
  private NounFormats() {}

  /**
   * Returns the exception that asks for a newer Loam.
   *
   * @param subject the file and the thing in it, to start the message with
   * @param found the format that the data says it has
   * @param known the one format that this release reads
   */
  public static StoreFormatException unknown(String subject, Object found, Object known) {
    return new StoreFormatException(
        "%s has format %s, and this Loam reads format %s. Use a newer Loam."
            .formatted(subject, found, known));
  }
}
