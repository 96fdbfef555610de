package dev.loam.arena.spi;

/** The durable facts about an arena at one moment. */
public interface ArenaInfo {
  /** Returns the arena's name. */
  ArenaName name();

  /** Returns whether the arena is a tape. */
  boolean isTape();

  /** Returns the committed size of a paged arena, or the durable length of a tape. */
  long sizeBytes();

  /** Returns a copy of the owner's note on the arena, which is empty at first. */
  byte[] label();
}
