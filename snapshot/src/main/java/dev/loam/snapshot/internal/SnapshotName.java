package dev.loam.snapshot.internal;

import dev.loam.arena.StoreCorruptException;
import dev.loam.arena.spi.ArenaName;

/**
 * The full name of a snapshot. Its arena is called {@code 4:main/nightly}: both parts are any text,
 * so the name starts with the length of the heap's name.
 */
public record SnapshotName(String heapName, String name) {
  /** The kind of the arenas that are snapshots. */
  public static final String KIND = "snapshot";

  /** Checks the lengths. */
  public SnapshotName {
    ArenaName.requireFits(heapName, ArenaName.MAX_USER_CHARS);
    ArenaName.requireFits(name, ArenaName.MAX_USER_CHARS);
  }

  /** Undoes {@link #arena()}. */
  public static SnapshotName of(ArenaName arena) {
    String joined = arena.name();
    int start = joined.indexOf(':') + 1;
    try {
      int end = start + Integer.parseInt(joined, 0, start - 1, 10);
      var name = new SnapshotName(joined.substring(start, end), joined.substring(end + 1));
      if (name.arena().equals(arena)) {
        return name;
      }
    } catch (IllegalArgumentException | IndexOutOfBoundsException malformed) {
      // Reported below.
    }
    throw new StoreCorruptException("The name of " + arena + " is damaged. Restore a backup.");
  }

  /** Returns the name of the snapshot's arena. */
  public ArenaName arena() {
    return new ArenaName(KIND, heapName.length() + ":" + heapName + "/" + name);
  }

  @Override
  public String toString() {
    return "snapshot \"" + name + "\" of heap \"" + heapName + "\"";
  }
}
