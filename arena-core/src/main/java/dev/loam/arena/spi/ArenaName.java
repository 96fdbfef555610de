package dev.loam.arena.spi;

import static java.util.Objects.requireNonNull;

import java.util.UUID;
import java.util.concurrent.ThreadLocalRandom;

/**
 * The name of an arena. Both parts are any text, unpaired surrogates included, of at most {@link
 * #MAX_CHARS} characters.
 *
 * @param kind the owner's word for what the arena is, such as "heap"; messages quote it
 * @param name tells apart arenas of one kind
 */
public record ArenaName(String kind, String name) {
  /** The longest kind, name or property key. It leaves room to join two names that users chose. */
  public static final int MAX_CHARS = 2200;

  /** The longest name that a user may give a heap, log, snapshot, root or position. */
  public static final int MAX_USER_CHARS = 1024;

  private static final String TEMPORARY = "temporary";

  /** Checks the lengths. */
  public ArenaName {
    requireFits(kind, MAX_CHARS);
    requireFits(name, MAX_CHARS);
  }

  /** Returns a new name whose arena is deleted when the store is next opened for writing. */
  public static ArenaName temporary() {
    var random = ThreadLocalRandom.current();
    return temporary(new UUID(random.nextLong(), random.nextLong()).toString());
  }

  /** Returns a temporary name of the caller's choosing. */
  public static ArenaName temporary(String name) {
    return new ArenaName(TEMPORARY, name);
  }

  /** Returns {@code name}, or throws {@link IllegalArgumentException} if it is too long. */
  public static String requireFits(String name, int maxChars) {
    if (requireNonNull(name, "name").length() > maxChars) {
      throw new IllegalArgumentException(
          "A name of %d characters is too long; use at most %d."
              .formatted(name.length(), maxChars));
    }
    return name;
  }

  /** Returns whether this name came from {@link #temporary()}. */
  public boolean isTemporary() {
    return kind.equals(TEMPORARY);
  }

  @Override
  public String toString() {
    return kind + " \"" + name + "\"";
  }
}
