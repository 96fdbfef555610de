package dev.loam.arena.internal.txn;

import dev.loam.arena.internal.device.Coordination;
import dev.loam.arena.internal.segment.AddressTable.Range;
import dev.loam.arena.internal.state.ArenaRecord;
import dev.loam.arena.internal.state.Base;
import dev.loam.arena.internal.state.OperationEffects;
import dev.loam.arena.internal.state.PinNames;
import dev.loam.arena.internal.state.StoreLocks;
import dev.loam.arena.internal.state.StoreState;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Keeps old content readable for views, in this process and in others. A view shares its arena's
 * base, and costs nothing until a transaction is about to change that base in a way that would
 * alter what the view reads. The base is then copied to a <em>pin</em>, a temporary arena. Blocks
 * that two arenas share are neither overwritten nor freed, so the view can go on reading from the
 * pin.
 */
final class Readers {

  /** What the transaction under way does to a base. */
  private record Change(Base base, Predicate<ArenaRecord> mayFollow) {
    boolean leaves(ArenaRecord view) {
      return view.base().equals(base) && !mayFollow.test(view);
    }
  }

  private final StoreState state;
  private final StoreLocks locks;
  private final Coordination coordination;
  private final ChangeFailures failures;
  private final Backlog backlog;
  private final HeldSlots heldSlots;

  /** From each pin that is kept for other processes to the version that they lock. */
  private final Map<Long, Long> lockedVersions = new HashMap<>();

  /** From each view of this process that has a pin to that pin. */
  private final Map<ArenaRecord, ArenaRecord> pins = new HashMap<>();

  // Views open and close without the turn, so the monitor guards these.
  private final List<Change> changes = new ArrayList<>();
  private final Set<ArenaRecord> pinnedViews = new HashSet<>();
  private volatile boolean hasClosedViews;

  /** Slots that are free once the backlog is durable. */
  private final List<Long> sweptSlots = new ArrayList<>();

  private boolean hasOtherProcesses;

  /**
   * Drops the temporary arenas of an earlier writer, but for the pins that readers may still hold.
   */
  Readers(Parts parts, ChangeFailures failures, Backlog backlog) {
    this.state = parts.state();
    this.locks = parts.locks();
    this.coordination = parts.coordination();
    this.failures = failures;
    this.backlog = backlog;
    this.heldSlots = new HeldSlots(coordination, parts.pool());
    for (ArenaRecord arena : List.copyOf(state.catalog().arenas())) {
      if (!arena.name().isTemporary()) {
        continue;
      }
      PinNames.versionOf(arena.name())
          .ifPresentOrElse(
              version -> lockedVersions.put(arena.id(), version), () -> backlog.delete(arena.id()));
    }
    heldSlots.inherit(state.volume(), state.transaction());
  }

  /**
   * Opens a view, or returns null if the transaction under way has begun to change its base without
   * keeping it. The caller is {@linkplain StoreLocks#reading reading}, and needs no turn.
   */
  synchronized @Nullable ArenaRecord openView(ArenaRecord arena, long tick) {
    ArenaRecord view = state.openView(arena, tick);
    boolean isSafe = false;
    try {
      isSafe = locks.isMyTurn() || changes.stream().noneMatch(change -> change.leaves(view));
    } finally {
      if (!isSafe) {
        state.closeView(view);
      }
    }
    return isSafe ? view : null;
  }

  /** Closes a view without the turn, and returns whether {@link #releaseUnwanted} has work. */
  boolean closeView(ArenaRecord view) {
    return locks.readingIfOpen(
        () -> {
          synchronized (this) {
            state.closeView(view);
            if (!pinnedViews.remove(view)) {
              return false;
            }
            hasClosedViews = true;
            return true;
          }
        });
  }

  /** Runs after each transaction, even a failed one, and so must not allocate. */
  synchronized void endTransaction() {
    changes.clear();
  }

  long heldSlotBytes() {
    return heldSlots.sizeBytes();
  }

  boolean hasClosedViews() {
    return hasClosedViews;
  }

  boolean hasSweptSlots() {
    return !sweptSlots.isEmpty();
  }

  /** Asks whether other processes read the store, and whether one of them is in doubt. */
  void look() {
    hasOtherProcesses = coordination.hasReaders();
    state.space().setWithholding(hasOtherProcesses && coordination.isReaderInDoubt());
  }

  /**
   * Pins an arena's base, which is about to change, if anyone still reads it.
   *
   * @param mayFollow accepts the views that would read the same after the change, and so need no
   *     pin
   */
  void keep(ArenaRecord arena, Predicate<ArenaRecord> mayFollow) {
    if (hasOtherProcesses && coordination.isVersionWanted(arena.base().version())) {
      long version = arena.base().version();
      var name = PinNames.forReaders(version, arena.id());
      if (state.catalog().find(name) == null) {
        wholly(() -> lockedVersions.put(backlog.pin(arena, name).id(), version));
      }
    }
    List<ArenaRecord> left = leave(new Change(arena.base(), mayFollow));
    if (!left.isEmpty()) {
      wholly(
          () -> {
            ArenaRecord pin = backlog.pin(arena, PinNames.forViews());
            left.forEach(view -> pins.put(view, pin));
            locks.changing(() -> left.forEach(view -> state.rebase(view, pin.base())));
          });
    }
  }

  /** Drops the pins of views that were closed, and of processes that have let go or died. */
  void releaseUnwanted() {
    if (lockedVersions.isEmpty() && !hasClosedViews) {
      return;
    }
    var unwanted = new LinkedHashSet<Long>();
    lockedVersions.forEach(
        (pin, version) -> {
          if (!coordination.isVersionWanted(version)) {
            unwanted.add(pin);
          }
        });
    wholly(
        () -> {
          unwanted.forEach(lockedVersions::remove);
          unwanted.addAll(takeUnusedPins());
          unwanted.forEach(backlog::delete);
        });
    sweep(List.of());
  }

  /**
   * Removes, between transactions, the segments that have become empty.
   *
   * @param unrecorded the slots of a dropped draft, of which the journal knows nothing
   */
  void sweep(List<Long> unrecorded) {
    if (!state.space().mayHaveEmpty()) {
      return; // So dropping a small draft takes no memory.
    }
    wholly(
        () -> {
          var slots = new HashSet<Long>();
          locks.changing(
              () -> state.space().sweep().stream().map(Range::place).forEach(slots::add));
          unrecorded.forEach(slots::remove);
          if (!slots.isEmpty()) {
            backlog.noteSweep();
            sweptSlots.addAll(slots);
          }
        });
  }

  /** Must come before a record that gives a segment a slot. */
  void noteExtents() {
    heldSlots.noteExtents(state.volume());
  }

  /** Frees the slots that a published transaction, or the backlog in it, has emptied. */
  void free(OperationEffects effects) {
    if (hasOtherProcesses) {
      heldSlots.noteFilled(effects.filledSlots(), state.transaction());
    }
    effects.freedSlots().addAll(sweptSlots);
    sweptSlots.clear();
    heldSlots.free(effects.freedSlots(), state.transaction());
  }

  /**
   * Returns the views that need a pin because of a change. Until the transaction ends, {@link
   * #openView} refuses any new view that would need one.
   */
  private synchronized List<ArenaRecord> leave(Change change) {
    changes.add(change);
    if (state.views().isEmpty()) {
      return List.of();
    }
    List<ArenaRecord> left = state.views().stream().filter(change::leaves).toList();
    pinnedViews.addAll(left);
    return left;
  }

  private synchronized Set<Long> takeUnusedPins() {
    hasClosedViews = false;
    var unused = new LinkedHashSet<Long>();
    pins.values().forEach(pin -> unused.add(pin.id()));
    pins.keySet().retainAll(pinnedViews);
    pins.values().forEach(pin -> unused.remove(pin.id()));
    return unused;
  }

  private void wholly(Runnable change) {
    try {
      change.run();
    } catch (Error e) {
      throw failures.fail(e);
    }
  }
}
