package dev.loam.arena.internal.txn;

import dev.loam.arena.internal.device.Coordination;
import dev.loam.arena.internal.segment.AddressTable.Range;
import dev.loam.arena.internal.state.ArenaRecord;
import dev.loam.arena.internal.state.Effects;
import dev.loam.arena.internal.state.StoreLocks;
import dev.loam.arena.internal.state.StoreState;
import dev.loam.arena.spi.ArenaName;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;

/**
 * Keeps old content for views, here and in other processes. A view costs nothing until its base is
 * about to change in a way that it cannot follow. The base is then copied to a <em>pin</em>, a
 * temporary arena, so that the blocks which the two share are neither overwritten nor freed.
 */
final class Readers {
  private static final String READER_PREFIX = "reader ";

  private final StoreState state;
  private final StoreLocks locks;
  private final Coordination coordination;
  private final Failures failures;
  private final Backlog backlog;
  private final HeldSlots heldSlots;

  /** From each pin that is kept for other processes to the version that they lock. */
  private final Map<Long, Long> lockedVersions = new HashMap<>();

  /** From each view of this process that has a pin to that pin. */
  private final Map<ArenaRecord, ArenaRecord> pins = new HashMap<>();

  /** Slots that are free once the backlog is durable. */
  private final List<Long> sweptSlots = new ArrayList<>();

  private boolean hasOtherProcesses;

  /**
   * Drops the temporary arenas of an earlier writer, but for the pins that readers may still hold.
   */
  Readers(Parts parts, Failures failures, Backlog backlog) {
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
      if (arena.name().name().matches(READER_PREFIX + "\\d{1,15} .*")) {
        lockedVersions.put(arena.id(), Long.parseLong(arena.name().name().split(" ", 3)[1]));
      } else {
        backlog.delete(arena.id());
      }
    }
    heldSlots.inherit(state.volume(), state.transaction());
  }

  void closeView(ArenaRecord view) {
    locks.changing(() -> state.closeView(view));
    ArenaRecord pin = pins.remove(view);
    if (pin != null && !pins.containsValue(pin) && state.volume().failure() == null) {
      wholly(() -> backlog.delete(pin.id()));
    }
  }

  /** Asks whether other processes read the store, and whether one of them is in doubt. */
  void look() {
    hasOtherProcesses = coordination.hasReaders();
    state.space().setWithholding(hasOtherProcesses && coordination.isReaderInDoubt());
  }

  /** Pins an arena's base for whoever reads it, except for the views that may follow its change. */
  void keep(ArenaRecord arena, Predicate<ArenaRecord> mayFollow) {
    if (hasOtherProcesses && coordination.isVersionWanted(arena.base().version())) {
      long version = arena.base().version();
      var name = ArenaName.temporary(READER_PREFIX + version + " " + arena.id());
      if (state.catalog().find(name) == null) {
        wholly(() -> lockedVersions.put(backlog.pin(arena, name).id(), version));
      }
    }
    if (state.views().isEmpty()) {
      return;
    }
    List<ArenaRecord> left =
        state.views().stream()
            .filter(view -> view.base().equals(arena.base()) && !mayFollow.test(view))
            .toList();
    if (!left.isEmpty()) {
      wholly(
          () -> {
            ArenaRecord pin = backlog.pin(arena, ArenaName.temporary());
            left.forEach(view -> pins.put(view, pin));
            locks.changing(() -> left.forEach(view -> state.rebase(view, pin.base())));
          });
    }
  }

  /** Drops the pins of processes that have let go, or died. */
  void releaseUnwanted() {
    if (lockedVersions.isEmpty()) {
      return;
    }
    List<Long> unwanted =
        lockedVersions.entrySet().stream()
            .filter(pin -> !coordination.isVersionWanted(pin.getValue()))
            .map(Map.Entry::getKey)
            .toList();
    unwanted.forEach(lockedVersions::remove);
    wholly(() -> unwanted.forEach(backlog::delete));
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
  void free(Effects effects) {
    if (hasOtherProcesses) {
      heldSlots.noteFilled(effects.filledSlots(), state.transaction());
    }
    effects.freedSlots().addAll(sweptSlots);
    sweptSlots.clear();
    heldSlots.free(effects.freedSlots(), state.transaction());
  }

  private void wholly(Runnable change) {
    try {
      change.run();
    } catch (Error e) {
      throw failures.fail(e);
    }
  }
}
