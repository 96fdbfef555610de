package dev.loam.allocator.internal;

import dev.loam.allocator.space.Allocator;
import dev.loam.allocator.space.Counts;
import java.util.HashSet;
import java.util.Set;
import org.agrona.collections.Long2LongHashMap;

/** The effects of releasing one reference, all worked out before any is applied. */
final class Release {
  private final MappedHeap heap;
  private final Pins pins;
  private final Counts counts;
  private final Marks dead = new Marks();
  private final Long2LongHashMap lowered = new Long2LongHashMap(0);
  private final Set<Pins.Hold> leftToPins = new HashSet<>();
  private long deadCount;

  private Release(MappedHeap heap, Pins pins) {
    this.heap = heap;
    this.pins = pins;
    this.counts = new Counts(heap.allocations);
  }

  static Release plan(MappedHeap heap, Pins pins, long ref) {
    var release = new Release(heap, pins);
    new Traversal(heap, release::dies).follow(ref);
    return release;
  }

  /** Lowers the counts and frees; returns how many allocations were freed. */
  long apply(Allocator allocator) {
    lowered.forEachLong(
        (ref, count) -> counts.set(allocator, heap.allocations.require(ref), count));
    dead.forEach(allocator::free);
    leftToPins.forEach(hold -> hold.ownsLastCount = true);
    return deadCount;
  }

  private boolean dies(long ref, long handle) {
    long count = lowered.get(ref);
    if (count == 0) {
      count = counts.at(handle);
    }
    if (count > 1) {
      lowered.put(ref, count - 1);
      return false;
    }
    Pins.Hold hold = pins.on(ref);
    boolean lastCount = hold == null ? dead.add(ref) : !hold.ownsLastCount && leftToPins.add(hold);
    if (!lastCount) {
      throw Traversal.refusal(
          heap, "the allocation at %d is released more often than it was retained".formatted(ref));
    }
    deadCount += hold == null ? 1 : 0;
    return hold == null;
  }
}
