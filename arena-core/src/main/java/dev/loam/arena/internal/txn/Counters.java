package dev.loam.arena.internal.txn;

import java.util.concurrent.atomic.LongAdder;

/** The work that a store has done since it was opened. */
public record Counters(
    LongAdder transactions, LongAdder checkpoints, LongAdder changedBytes, LongAdder movedBytes) {
  public Counters() {
    this(new LongAdder(), new LongAdder(), new LongAdder(), new LongAdder());
  }
}
