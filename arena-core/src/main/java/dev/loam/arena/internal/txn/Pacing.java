package dev.loam.arena.internal.txn;

import dev.loam.arena.internal.device.Places;

/** Decides when a checkpoint is due, and keeps checkpoints from showing in the tail latency. */
final class Pacing {
  /** Unsaved nodes are on the Java heap, so their number needs a bound too. */
  private static final int MAX_UNSAVED_NODES = 16_384;

  /** With fewer records than this to a checkpoint, its cost would be in the 99th percentile. */
  private static final int RARE_ENOUGH = 120;

  private final Parts parts;
  private final long wishedBytes;
  private long intervalBytes;
  private long measuredAtSlot = -1;
  private long postponedAtBytes = -1;

  Pacing(Parts parts, long wishedBytes) {
    this.parts = parts;
    this.wishedBytes = wishedBytes;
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
