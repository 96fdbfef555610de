package dev.loam.arena;

import java.util.List;

/** What {@link Store#check()} found. Every block of the store is counted exactly once. */
public interface CheckReport {
  /** Returns one sentence for each piece of damage, naming what it touches. */
  List<String> problems();

  /** Returns the blocks of device headers and of the journal. */
  long metadataBlocks();

  /** Returns the blocks that hold index nodes. */
  long indexBlocks();

  /** Returns the blocks that belong to a heap, a snapshot or a log. */
  long dataBlocks();

  /** Returns all other blocks. */
  long freeBlocks();

  /** Returns whether the check found nothing wrong. */
  default boolean isSound() {
    return problems().isEmpty();
  }
}
