package dev.loam.arena.internal.txn;

import dev.loam.arena.StoreCorruptException;
import dev.loam.arena.StoreFullException;
import dev.loam.arena.internal.device.Places;
import dev.loam.arena.internal.device.Volume;
import dev.loam.arena.internal.journal.JournalWriter;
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

  private final Committer committer;
  private final WriteBack writeBack;
  private final JournalWriter journal;
  private final StoreState state;
  private final Volume volume;
  private final SlotPool pool;
  private final Mapped mapped;
  private final Homecoming homecoming;
  private final SegmentMover mover;
  private long creditBytes;
  private int nextWindow;
  private boolean hasDrain;
  private boolean hasMetDamage;

  public Cleaner(
      Parts parts,
      Committer committer,
      WriteBack writeBack,
      WindowPlanner planner,
      Mapped mapped,
      long awayLimit) {
    this.committer = committer;
    this.writeBack = writeBack;
    this.journal = parts.journal();
    this.state = parts.state();
    this.volume = state.volume();
    this.pool = parts.pool();
    this.mapped = mapped;
    this.homecoming = new Homecoming(state, planner, awayLimit);
    this.mover = new SegmentMover(parts, mapped);
    this.hasDrain = volume.units().stream().anyMatch(Volume.Unit::isDraining);
  }

  /** Does the cleaning that so much written has paid for. */
  void cleanQuietly(@Nullable ArenaRecord committed, long workBytes) {
    creditBytes += workBytes * (hasDrain ? DRAIN_URGENCY : 1);
    if (creditBytes >= Places.SLOT_BYTES) {
      int steps = (int) Math.min(BATCH_SEGMENTS, creditBytes / Places.SLOT_BYTES);
      creditBytes = 0;
      cleanInSteps(committed, steps);
    }
  }

  /** Writes every layer back and then a checkpoint, which leaves the journal empty. */
  void checkpointAll(boolean inNewSlots) {
    committer
        .failures()
        .run(
            () -> {
              writeBack.finishAll();
              committer.checkpoint(inNewSlots);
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
    committer
        .failures()
        .run(
            () -> {
              mapped.evacuate(unit);
              checkpointAll(holdsJournal(unit, 0));
              pool.trim(0);
            });
  }

  /** Returns whether the journal has a slot on a device, from {@code firstSlot} on. */
  boolean holdsJournal(Volume.Unit unit, int firstSlot) {
    return journal.slots().stream()
        .anyMatch(place -> Places.device(place) == unit.index() && Places.slot(place) >= firstSlot);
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
    Diagnostics.Timing event = Diagnostics.beginCleaning();
    var moved = new long[1];
    committer.transact(
        draft -> {
          body.accept(draft);
          moved[0] = draft.movedBytes();
        });
    long movedBytes = moved[0];
    if (movedBytes > 0) {
      event.finish(volume.path(), movedBytes);
    }
  }

  /** The transaction is durable, so cleaning's own troubles are no concern of its caller's. */
  private void cleanInSteps(@Nullable ArenaRecord committed, int steps) {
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
      Diagnostics.LOG.log(Level.DEBUG, "No room to clean", e);
    } catch (StoreCorruptException | OsException e) {
      committer.failures().ensureWritable();
      nextWindow = 0;
      Diagnostics.LOG.log(hasMetDamage ? Level.DEBUG : Level.WARNING, e.getMessage());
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
      ArenaRecord keeper = movesJournal ? keeperOfEarlierChain() : null;
      if (keeper != null) { // A checkpoint would leave that chain where it is.
        writeBack.step(keeper, steps * WriteBack.STEP_PAGES);
      } else if (movesJournal || !state.displacedSlots().isEmpty()) {
        committer.checkpoint(movesJournal);
      }
    }
  }

  /** Returns an arena that has changes pending from before the last checkpoint, or null. */
  private @Nullable ArenaRecord keeperOfEarlierChain() {
    long last =
        journal.earlierChains().stream()
            .mapToLong(kept -> kept.chain().lastTransaction())
            .max()
            .orElse(0);
    return state.catalog().arenas().stream()
        .filter(
            arena ->
                arena.layers().list().stream().anyMatch(layer -> layer.firstTransaction() <= last))
        .findFirst()
        .orElse(null);
  }
}
