package dev.loam.allocator.internal;

import dev.loam.allocator.space.Allocations;
import java.util.function.LongConsumer;
import org.agrona.collections.Long2ObjectHashMap;
import org.jspecify.annotations.Nullable;

/** The allocations that are pinned. Guarded by the writer lock. */
final class Pins {
  /** All the pins on one allocation. */
  static final class Hold {
    final long ref;
    int pinCount;

    /** Whether the last reference was released. The count stays at 1 until the last pin closes. */
    boolean ownsLastCount;

    private Hold(long ref) {
      this.ref = ref;
    }
  }

  private final Long2ObjectHashMap<Hold> holds = new Long2ObjectHashMap<>();

  Hold add(long ref) {
    Hold hold = holds.computeIfAbsent(ref, (long _) -> new Hold(ref));
    hold.pinCount++;
    return hold;
  }

  /** Takes one pin off, and returns whether the allocation must now be released. */
  boolean remove(Hold hold) {
    if (holds.get(hold.ref) != hold || --hold.pinCount > 0) {
      return false;
    }
    holds.remove(hold.ref);
    return hold.ownsLastCount;
  }

  boolean holds(long ref) {
    return on(ref) != null;
  }

  @Nullable Hold on(long ref) {
    return holds.isEmpty() ? null : holds.get(ref);
  }

  void forEach(LongConsumer visitor) {
    holds.forEachLong((ref, _) -> visitor.accept(ref));
  }

  /**
   * Drops the pins on allocations that a rollback or a restore has removed. The stored counts are
   * then exact again, so no pin owns one.
   */
  void keepOnlyAllocated(Allocations allocations) {
    holds.values().removeIf(hold -> allocations.find(hold.ref) == Allocations.NOWHERE);
    holds.forEachLong((_, hold) -> hold.ownsLastCount = false);
  }
}
