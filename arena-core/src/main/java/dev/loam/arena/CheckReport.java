package dev.loam.arena;

import java.util.List;

/**
 * What {@link Store#check()} found. Every block of the store is counted exactly once.
 *
 * @param problems one sentence for each piece of damage, naming what it touches
 * @param metadataBlocks blocks of device headers and of the journal
 * @param indexBlocks blocks that hold index nodes
 * @param dataBlocks blocks that belong to a heap, a snapshot or a log
 * @param freeBlocks all other blocks
 */
public record CheckReport(
    List<String> problems,
    long metadataBlocks,
    long indexBlocks,
    long dataBlocks,
    long freeBlocks) {
  /** Copies the list. */
  public CheckReport {
    problems = List.copyOf(problems);
  }

  /** Returns whether the check found nothing wrong. */
  public boolean isSound() {
    return problems.isEmpty();
  }
}
