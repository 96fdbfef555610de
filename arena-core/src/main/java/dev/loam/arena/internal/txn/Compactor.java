package dev.loam.arena.internal.txn;

import dev.loam.arena.Progress;
import dev.loam.arena.StoreFullException;
import dev.loam.arena.internal.device.Places;
import dev.loam.arena.internal.device.Volume;
import dev.loam.arena.internal.journal.JournalWriter;
import dev.loam.arena.internal.segment.AddressTable.Range;
import dev.loam.arena.internal.segment.Addresses;
import dev.loam.arena.internal.segment.SegmentKind;
import dev.loam.arena.internal.segment.SlotPool;
import dev.loam.arena.internal.state.ArenaRecord;
import dev.loam.arena.internal.state.StoreLocks;
import dev.loam.arena.internal.state.StoreState;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;

/** Does all the cleaning there is, a step at a time, so that other threads commit in between. */
public final class Compactor {
  private final Committer committer;
  private final Cleaner cleaner;
  private final Upkeep upkeep;
  private final StoreLocks locks;
  private final StoreState state;
  private final SlotPool pool;
  private final JournalWriter journal;
  private final Counters counters;

  public Compactor(Parts parts, Committer committer, Cleaner cleaner, Upkeep upkeep) {
    this.committer = committer;
    this.cleaner = cleaner;
    this.upkeep = upkeep;
    this.locks = parts.locks();
    this.state = parts.state();
    this.pool = parts.pool();
    this.journal = parts.journal();
    this.counters = parts.counters();
  }

  public void run(Progress progress) {
    committer.failures().ensureWritable();
    try {
      cleaner.checkpointAll(false);
    } catch (StoreFullException e) {
      Diagnostics.LOG.log(System.Logger.Level.DEBUG, "Compacting begins without a checkpoint", e);
    }
    discardDeadSpace(); // First, as it needs no room and may make some.
    long startBytes = counters.movedBytes().sum();
    Runnable report = () -> progress.advance(counters.movedBytes().sum() - startBytes, -1);
    for (ArenaRecord arena : locks.inTurn(() -> List.copyOf(state.catalog().arenas()))) {
      for (int window = 0; !arena.name().isTemporary() && window < Homecoming.END; ) {
        window = cleaner.bringHome(arena, window, true);
        upkeep.catchUp(null);
        report.run();
      }
    }
    // Each checkpoint frees the journal's and the index's old slots, for the next round to fill.
    for (int round = 0; round < 2; round++) {
      cleaner.checkpointAll(true);
      for (Volume.Unit unit : state.volume().units()) {
        moveDown(unit, report);
      }
    }
    cleaner.checkpointAll(false);
    discardDeadSpace();
  }

  private void moveDown(Volume.Unit unit, Runnable report) {
    int budget = locks.inTurn(() -> unit.isShrinkable() ? pool.usedCount(unit) : 0);
    for (int count = 1; count > 0 && budget > 0; budget -= count) {
      count = cleaner.moveDown(unit, Cleaner.BATCH_SEGMENTS);
      report.run();
    }
  }

  private void discardDeadSpace() {
    var partial = new ArrayList<Long>();
    locks.runInTurn(() -> state.space().forEachPartial((segment, dead) -> partial.add(segment)));
    for (long segment : partial) {
      committer
          .failures()
          .change(() -> discardDeadBlocks(segment, segment == firstIndexSegment(partial)));
    }
    committer
        .failures()
        .change(
            () -> {
              committer.flush(); // Queued commits count on some of those slots.
              journal.dropIdleSlots();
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
    if (range == null || isSpared || committer.isReaderInDoubt()) {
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
