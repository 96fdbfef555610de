package dev.loam.arena.internal.txn;

import dev.loam.arena.Progress;
import dev.loam.arena.StoreFullException;
import dev.loam.arena.internal.device.Places;
import dev.loam.arena.internal.device.Volume;
import dev.loam.arena.internal.segment.AddressTable.Range;
import dev.loam.arena.internal.segment.Addresses;
import dev.loam.arena.internal.segment.SegmentKind;
import dev.loam.arena.internal.segment.SlotPool;
import dev.loam.arena.internal.state.ArenaRecord;
import dev.loam.arena.internal.state.Gate;
import dev.loam.arena.internal.state.StoreState;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;

/** Does all the cleaning there is, a step at a time, so that other threads commit in between. */
public final class Compactor {
  private final Ledger ledger;
  private final Cleaner cleaner;
  private final Gate gate;
  private final StoreState state;
  private final SlotPool pool;

  public Compactor(Ledger ledger, Cleaner cleaner) {
    this.ledger = ledger;
    this.cleaner = cleaner;
    this.gate = ledger.parts().gate();
    this.state = ledger.parts().state();
    this.pool = ledger.parts().pool();
  }

  public void run(Progress progress) {
    ledger.ensureWritable();
    try {
      ledger.checkpoint(false);
    } catch (StoreFullException e) {
      Events.LOG.log(System.Logger.Level.DEBUG, "Compacting begins without a checkpoint", e);
    }
    discardDeadSpace(); // First, as it needs no room and may make some.
    long startBytes = ledger.parts().counters().movedBytes().sum();
    Runnable report =
        () -> progress.advance(ledger.parts().counters().movedBytes().sum() - startBytes, -1);
    for (ArenaRecord arena : gate.inTurn(() -> List.copyOf(state.catalog().arenas()))) {
      for (int window = 0; !arena.name().isTemporary() && window < Homecoming.END; ) {
        window = cleaner.bringHome(arena, window, true);
        gate.runInTurn(ledger::checkpointIfDue);
        report.run();
      }
    }
    // Each checkpoint frees the journal's and the index's old slots, for the next round to fill.
    for (int round = 0; round < 2; round++) {
      ledger.checkpoint(true);
      for (Volume.Unit unit : state.volume().units()) {
        moveDown(unit, report);
      }
    }
    ledger.checkpoint(false);
    discardDeadSpace();
  }

  private void moveDown(Volume.Unit unit, Runnable report) {
    int budget = gate.inTurn(() -> unit.isShrinkable() ? pool.usedCount(unit) : 0);
    for (int count = 1; count > 0 && budget > 0; budget -= count) {
      count = cleaner.moveDown(unit, Cleaner.BATCH_SEGMENTS);
      report.run();
    }
  }

  private void discardDeadSpace() {
    var partial = new ArrayList<Long>();
    gate.runInTurn(() -> state.space().forEachPartial((segment, dead) -> partial.add(segment)));
    for (long segment : partial) {
      ledger.change(() -> discardDeadBlocks(segment, segment == firstIndexSegment(partial)));
    }
    ledger.change(
        () -> {
          ledger.parts().journal().dropIdleSlots();
          state.volume().units().forEach(pool::discardFree);
          pool.trim(0);
          return true;
        });
  }

  /** That one keeps its space, so that checkpoints work on a full disk. */
  private long firstIndexSegment(List<Long> segments) {
    for (long segment : segments) {
      Range range = state.space().table().find(segment);
      if (range != null && range.kind() == SegmentKind.INDEX) {
        return segment;
      }
    }
    return 0;
  }

  private boolean discardDeadBlocks(long segment, boolean isSpared) {
    Range range = state.space().table().find(segment);
    if (range == null || isSpared) {
      return false;
    }
    var free = new BitSet();
    for (int i = 0; i < Places.SLOT_BLOCKS; i++) {
      free.set(i, state.space().isFree(Addresses.of(segment, i)));
    }
    long place = range.placeOf(segment);
    PageWriter.forEachRun(
        free,
        (first, count) -> {
          if (range.kind() == SegmentKind.HOME) {
            state.volume().zero(place + first, count); // Mapped, though never shown.
          } else {
            state.volume().discard(place + first, count);
          }
        });
    return true;
  }
}
