package dev.loam.arena.internal.txn;

import dev.loam.arena.StoreCorruptException;
import dev.loam.arena.StoreFullException;
import dev.loam.arena.internal.device.Places;
import dev.loam.arena.internal.device.Volume;
import dev.loam.arena.internal.os.OsException;
import dev.loam.arena.internal.segment.AddressTable;
import dev.loam.arena.internal.segment.Addresses;
import dev.loam.arena.internal.segment.SlotPool;
import dev.loam.arena.internal.state.ArenaRecord;
import dev.loam.arena.internal.state.StoreState;
import java.lang.System.Logger.Level;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.LongPredicate;
import org.jspecify.annotations.Nullable;

/**
 * Cleans in small steps that transactions pay for: each mebibyte changed buys one step of about a
 * mebibyte. A step carries on a drain, brings pages home, or moves a file's last segment down.
 */
public final class Cleaner {
  /** The most segments that one transaction moves, which bounds how long commits wait. */
  static final int BATCH_SEGMENTS = 16;

  /** A file is shortened once more than a fifth of it, and more than this, is free slots. */
  private static final int SLACK_SLOTS = 16;

  /** A drain that a crash interrupted goes on this many times faster than other cleaning. */
  private static final int DRAIN_URGENCY = 16;

  private final Ledger ledger;
  private final StoreState state;
  private final Volume volume;
  private final SlotPool pool;
  private final Uncommitted uncommitted;
  private final Homecoming homecoming;
  private final SegmentMover mover;
  private long creditBytes;
  private int nextWindow;
  private boolean hasDrain;
  private boolean hasMetDamage;

  public Cleaner(
      Ledger ledger, CommitPlanner planner, Uncommitted uncommitted, long awayLimitPages) {
    this.ledger = ledger;
    this.state = ledger.parts().state();
    this.volume = state.volume();
    this.pool = ledger.parts().pool();
    this.uncommitted = uncommitted;
    this.homecoming = new Homecoming(state, planner, awayLimitPages);
    this.mover = new SegmentMover(ledger.parts(), uncommitted);
    this.hasDrain = volume.units().stream().anyMatch(Volume.Unit::isDraining);
  }

  /** Runs a transaction, and then the cleaning and the checkpoint that it has made due. */
  public void transact(@Nullable ArenaRecord committed, Consumer<Draft> body) {
    ledger
        .parts()
        .gate()
        .runInTurn(
            () -> {
              long commitCount = ledger.commitCount();
              try {
                cleanAfter(committed, ledger.transact(body));
              } catch (OutOfMemoryError | StackOverflowError e) {
                ledger.ensureWritable();
                if (ledger.commitCount() == commitCount) {
                  throw e; // Otherwise the change is durable, and its caller must not repeat it.
                }
              }
            });
  }

  /** Brings home some of an arena's pages from {@code window} on; returns where to go on from. */
  int bringHome(ArenaRecord arena, int window, boolean savesSpace) {
    var next = new int[] {Homecoming.END};
    step(
        draft -> {
          if (state.catalog().find(arena.id()) != null) {
            next[0] = homecoming.step(draft, arena, window, savesSpace);
          }
        });
    return next[0];
  }

  /** Moves a device's last segments to lower slots, and returns how many. */
  int moveDown(Volume.Unit unit, int maxCount) {
    LongPredicate isAboveFreeSlot = place -> Places.slot(place) >= pool.usedCount(unit);
    return move(
        unit,
        maxCount,
        isAboveFreeSlot,
        from -> {
          long to = pool.tryTake(unit);
          if (to > from) {
            pool.release(List.of(to));
            return Places.NONE;
          }
          return to;
        });
  }

  /** Moves a device's last segments to wherever {@code destination} says; returns how many. */
  int moveOff(Volume.Unit unit, int maxCount, SegmentMover.Destination destination) {
    return move(unit, maxCount, place -> true, destination);
  }

  /** Moves the journal, and what is not durable yet, off a device whose segments have left. */
  void finishDrain(Volume.Unit unit) {
    ledger.change(
        () -> {
          uncommitted.evacuate(unit);
          return true;
        });
    ledger.checkpoint(holdsJournal(unit, 0));
    ledger.change(
        () -> {
          pool.trim(0);
          return true;
        });
  }

  /** Returns whether the journal has a slot on a device, from {@code firstSlot} on. */
  boolean holdsJournal(Volume.Unit unit, int firstSlot) {
    return ledger.parts().journal().slots().stream()
        .anyMatch(place -> Places.device(place) == unit.index() && Places.slot(place) >= firstSlot);
  }

  private void cleanAfter(@Nullable ArenaRecord committed, long changedBytes) {
    creditBytes += changedBytes * (hasDrain ? DRAIN_URGENCY : 1);
    if (creditBytes >= Places.SLOT_BYTES) {
      int steps = (int) Math.min(BATCH_SEGMENTS, creditBytes / Places.SLOT_BYTES);
      creditBytes = 0;
      cleanQuietly(committed, steps);
    }
    ledger.checkpointIfDue();
  }

  private int move(
      Volume.Unit unit, int maxCount, LongPredicate wanted, SegmentMover.Destination destination) {
    var count = new int[1];
    step(
        draft -> {
          List<Long> segments = lastSegments(unit, maxCount, wanted);
          count[0] = segments.isEmpty() ? 0 : mover.move(draft, segments, destination);
        });
    return count[0];
  }

  private List<Long> lastSegments(Volume.Unit unit, int maxCount, LongPredicate wanted) {
    AddressTable table = state.space().table();
    var segments = new ArrayList<Long>();
    long place = Places.ofSlot(unit.index(), pool.end(unit));
    while (segments.size() < maxCount) {
      long segment = table.segmentAtOrBefore(place - 1);
      place = segment == 0 ? Places.NONE : table.resolve(Addresses.of(segment, 0));
      if (segment == 0 || !wanted.test(place)) {
        break;
      }
      segments.add(segment);
    }
    return segments;
  }

  private void step(Consumer<Draft> body) {
    var event = new Events.Cleaning();
    event.begin();
    long movedBytes = ledger.transact(body);
    if (movedBytes > 0) {
      event.finish(volume.path(), movedBytes);
    }
  }

  /** The transaction is durable, so cleaning's own troubles are no concern of its caller's. */
  private void cleanQuietly(@Nullable ArenaRecord committed, int steps) {
    try {
      hasDrain = false;
      for (Volume.Unit unit : volume.units()) {
        if (unit.isDraining()) {
          hasDrain |= drain(unit, steps);
        } else {
          shrink(unit, steps);
        }
      }
      for (int i = 0; i < steps && committed != null && committed.tree().awayCount() > 0; i++) {
        nextWindow = bringHome(committed, nextWindow, false) % Homecoming.END;
      }
      pool.trimLoosely();
    } catch (StoreFullException e) {
      Events.LOG.log(Level.DEBUG, "No room to clean", e);
    } catch (StoreCorruptException | OsException e) {
      ledger.ensureWritable();
      nextWindow = 0;
      Events.LOG.log(hasMetDamage ? Level.DEBUG : Level.WARNING, e.getMessage());
      hasMetDamage = true;
    }
  }

  private boolean drain(Volume.Unit unit, int steps) {
    if (moveOff(unit, steps, from -> pool.take()) > 0) {
      return true;
    }
    if (holdsJournal(unit, 0) || !state.displacedSlots().isEmpty()) {
      finishDrain(unit);
    }
    return false;
  }

  private void shrink(Volume.Unit unit, int steps) {
    int used = pool.usedCount(unit);
    int end = pool.end(unit);
    if (!unit.isShrinkable() || end - used <= Math.max(SLACK_SLOTS, used / 4)) {
      return;
    }
    if (moveDown(unit, steps) == 0) {
      boolean movesJournal = holdsJournal(unit, used + SLACK_SLOTS);
      if (movesJournal || !state.displacedSlots().isEmpty()) {
        ledger.checkpoint(movesJournal);
      }
    }
  }
}
