package dev.loam.arena.internal.txn;

import dev.loam.arena.internal.device.Places;
import dev.loam.arena.internal.os.Platform;

/** Decides when a checkpoint is due, and keeps checkpoints from showing in the tail latency. */
final class Pacing {
  /** Unsaved nodes are on the Java heap, so their number needs a bound too. */
  private static final int MAX_UNSAVED_NODES = 16_384;

  /** With fewer records than this to a checkpoint, its cost would be in the 99th percentile. */
  private static final int RARE_ENOUGH = 120;

  private static final long LEAST_DEFAULT_BYTES = 32 << 20;

  /** Recovery holds an interval's changes in memory. */
  private static final long MOST_DEFAULT_BYTES =
      Math.clamp(Platform.memoryBytes() / 16, LEAST_DEFAULT_BYTES, 128 << 20);

  private final Parts parts;
  private final boolean followsHeaps;
  private long wishedBytes;
  private long intervalBytes;
  private long measuredAtSlot = -1;
  private long postponedAtBytes = -1;

  /** Takes the interval that the user chose, or 0. */
  Pacing(Parts parts, long chosenBytes) {
    this.parts = parts;
    this.followsHeaps = chosenBytes == 0;
    this.wishedBytes = followsHeaps ? LEAST_DEFAULT_BYTES : chosenBytes;
    this.intervalBytes = wishedBytes;
  }

  /** Returns the interval asked for, or less where the journal would crowd out the data. */
  long intervalBytes() {
    return intervalBytes;
  }

  boolean isCheckpointDue() {
    long sizeBytes = parts.journal().sizeBytes();
    if (sizeBytes >= postponedAtBytes
        && sizeBytes < postponedAtBytes + Places.SLOT_BYTES
        && postponedAtBytes >= 0) {
      return false;
    }
    postponedAtBytes = -1;
    return sizeBytes >= intervalBytes || parts.state().forest().unsavedCount() > MAX_UNSAVED_NODES;
  }

  /** A checkpoint found no room, so do not try again at every commit. */
  void postpone() {
    postponedAtBytes = parts.journal().sizeBytes();
  }

  /**
   * Follows a commit of a heap. Scattered changes make a checkpoint write most of that heap, so a
   * larger one needs a longer interval to keep the same share of the disk's time.
   */
  void afterCommit(long heapBytes) {
    if (followsHeaps) {
      wishedBytes = Math.clamp(heapBytes / 8, wishedBytes, MOST_DEFAULT_BYTES);
    }
  }

  void afterRecord(long recordBytes) {
    long slot = parts.journal().sizeBytes() / Places.SLOT_BYTES;
    if (slot != measuredAtSlot) {
      measuredAtSlot = slot;
      long affordableBytes = Math.max(Places.SLOT_BYTES / 2, parts.pool().freeBytes() / 8);
      intervalBytes = Math.min(wishedBytes, affordableBytes);
    }
    if (recordBytes * RARE_ENOUGH > intervalBytes) {
      parts.state().volume().units().forEach(unit -> unit.device().startWriteback());
    }
  }
}
