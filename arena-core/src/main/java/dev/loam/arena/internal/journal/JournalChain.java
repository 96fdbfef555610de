package dev.loam.arena.internal.journal;

import java.util.List;

/**
 * The transactions between two checkpoints. A chain is kept past its end for as long as changes in
 * it have not reached their blocks.
 *
 * @param start the position after its manifest
 */
public record JournalChain(JournalCursor start, long lastTransaction) {
  /** A chain, and the slots and the bytes that its records take. */
  public record Kept(JournalChain chain, List<Long> slots, long sizeBytes) {}

  public boolean overlaps(long first, long last) {
    return first <= lastTransaction && last > start.transaction();
  }
}
