package dev.loam.arena.internal.txn;

import dev.loam.arena.internal.device.Coordination;
import dev.loam.arena.internal.device.Places;
import dev.loam.arena.internal.device.Volume;
import dev.loam.arena.internal.segment.SlotPool;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;

/**
 * Delays the reuse of freed slots for readers in other processes. A reader that is still at a
 * transaction in which a slot held data may have that slot mapped.
 */
final class HeldSlots {
  /** The transactions {@code [from, to)}. */
  private record Lifetime(long from, long to) {}

  private final Coordination coordination;
  private final SlotPool pool;

  /**
   * The transaction that filled each slot, if there were readers then. Any other slot counts as
   * filled from the start, since every reader came later.
   */
  private final Map<Long, Long> births = new HashMap<>();

  private final Map<Lifetime, List<Long>> held = new HashMap<>();

  private volatile long sizeBytes;

  HeldSlots(Coordination coordination, SlotPool pool) {
    this.coordination = coordination;
    this.pool = pool;
  }

  /** An earlier writer may have held back any free slot, for a reader that has outlived it. */
  void inherit(Volume volume, long transaction) {
    boolean isWanted = coordination.isStateWanted(0, transaction);
    var slots = new ArrayList<Long>();
    for (Volume.Unit unit : volume.units()) {
      long lengthSlots = unit.device().lengthBytes() / Places.SLOT_BYTES;
      int end = isWanted ? (int) Math.min(lengthSlots, coordination.extent(unit.index())) : 0;
      for (int slot = 1; slot < end; slot++) {
        long place = Places.ofSlot(unit.index(), slot);
        if (!pool.isUsed(place)) {
          pool.markUsed(place, 1);
          slots.add(place);
        }
      }
      coordination.setExtent(unit.index(), pool.end(unit));
    }
    if (!slots.isEmpty()) {
      held.put(new Lifetime(0, transaction), slots);
      measure();
    }
  }

  /** Any thread may ask. */
  long sizeBytes() {
    return sizeBytes;
  }

  /** Must come before a record that gives a segment a slot. */
  void noteExtents(Volume volume) {
    for (Volume.Unit unit : volume.units()) {
      coordination.setExtent(unit.index(), pool.end(unit));
    }
  }

  void noteFilled(List<Long> slots, long transaction) {
    slots.forEach(place -> births.put(place, transaction));
  }

  /** Frees slots that held data before {@code transaction}, which must have been published. */
  void free(List<Long> slots, long transaction) {
    for (long place : slots) {
      long birth = Objects.requireNonNullElse(births.remove(place), 0L);
      held.computeIfAbsent(new Lifetime(birth, transaction), key -> new ArrayList<>()).add(place);
    }
    if (held.isEmpty()) {
      return;
    }
    var freed = new ArrayList<Long>();
    held.entrySet()
        .removeIf(
            entry -> {
              boolean isWanted = coordination.isStateWanted(entry.getKey().from, entry.getKey().to);
              if (!isWanted) {
                freed.addAll(entry.getValue());
              }
              return !isWanted;
            });
    measure();
    if (!freed.isEmpty()) {
      pool.release(freed);
      pool.trimLoosely();
    }
  }

  private void measure() {
    sizeBytes = held.values().stream().mapToLong(List::size).sum() * Places.SLOT_BYTES;
  }
}
