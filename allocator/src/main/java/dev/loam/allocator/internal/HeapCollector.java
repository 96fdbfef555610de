package dev.loam.allocator.internal;

import static java.util.Objects.requireNonNull;

import dev.loam.allocator.Collector;
import dev.loam.allocator.Garbage;
import dev.loam.allocator.Heap;
import dev.loam.allocator.Tracer;
import dev.loam.allocator.space.Counts;
import dev.loam.arena.spi.Headroom;

/**
 * A heap's garbage collector. It first plans what to free without changing the heap, since tracers
 * may throw, and only then frees.
 */
final class HeapCollector implements Collector {
  private final MappedHeap heap;
  private final Pins pins;
  private final Counts counts;

  HeapCollector(MappedHeap heap, Pins pins) {
    this.heap = heap;
    this.pins = pins;
    this.counts = new Counts(heap.allocations);
  }

  @Override
  public void setTracer(int type, Tracer tracer) {
    heap.ensureOpen();
    heap.tracers.set(type, requireNonNull(tracer, "tracer"));
  }

  @Override
  public Garbage collect() {
    Headroom.ensure();
    LiveHeap live = heap.live();
    return heap.locked(
        () -> {
          Sweep sweep = planSweep();
          live.change(() -> sweep.dead().forEach(live.allocator::free));
          return sweep.report();
        });
  }

  @Override
  public Garbage findLeaks() {
    Headroom.ensure();
    return planSweep().report();
  }

  @Override
  public long referenceCount(long ref) {
    return heap.locked(() -> counts.at(heap.allocations.require(ref)));
  }

  @Override
  public long retain(long ref) {
    LiveHeap live = heap.live();
    live.change(
        () -> {
          if (ref != Heap.NULL) {
            long handle = heap.allocations.require(ref);
            long count = counts.at(handle);
            if (count == Counts.MAX) {
              throw new IllegalStateException(
                  "%s: the count of %d is at its limit, %d.".formatted(heap.where, ref, count));
            }
            counts.set(live.allocator, handle, count + 1);
          }
        });
    return ref;
  }

  @Override
  public long release(long ref) {
    LiveHeap live = heap.live();
    return heap.locked(
        () ->
            ref == Heap.NULL || live.change(() -> lowerShared(live, ref))
                ? 0L
                : releaseLast(live, ref));
  }

  @Override
  public Pin pin(long ref) {
    return heap.locked(
        () -> {
          heap.allocations.require(ref);
          return new HeldPin(pins.add(ref));
        });
  }

  private Sweep planSweep() {
    return heap.standingStill(() -> Sweep.plan(heap, pins));
  }

  /** Decrements a count that is above 1, which frees nothing. Returns whether it was above 1. */
  private boolean lowerShared(LiveHeap live, long ref) {
    long handle = heap.allocations.require(ref);
    long count = counts.at(handle);
    counts.set(live.allocator, handle, Math.max(1, count - 1));
    return count > 1;
  }

  private long releaseLast(LiveHeap live, long ref) {
    Release release = heap.standingStill(() -> Release.plan(heap, pins, ref));
    return live.change(() -> release.apply(live.allocator));
  }

  private final class HeldPin implements Pin {
    private final Pins.Hold hold;
    private boolean closed;

    HeldPin(Pins.Hold hold) {
      this.hold = hold;
    }

    @Override
    public long ref() {
      return hold.ref;
    }

    @Override
    public void close() {
      heap.holding(
          () -> {
            Headroom.ensureStack();
            boolean isLast = !closed && pins.remove(hold);
            closed = true;
            if (isLast && heap.isUsable()) {
              release(hold.ref);
            }
          });
    }
  }
}
