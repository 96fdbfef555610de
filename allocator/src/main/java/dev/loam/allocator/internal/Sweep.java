package dev.loam.allocator.internal;

import dev.loam.allocator.Garbage;
import dev.loam.allocator.space.Allocations;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.SortedMap;
import java.util.TreeMap;

/**
 * What tracing found unreachable.
 *
 * @param dead the references to free
 * @param report what callers are told of them
 */
record Sweep(Marks dead, Garbage report) {
  private static final int MAX_EXAMPLES = 100;

  private record Report(
      long count, long sizeBytes, SortedMap<Integer, Long> countsByType, List<Long> examples)
      implements Garbage {
    @Override
    public String toString() {
      return count == 0
          ? "No allocation is unreachable."
          : "Unreachable allocations: %d, of %d bytes. By type: %s. The first: %s."
              .formatted(count, sizeBytes, countsByType, examples);
    }
  }

  /** Marks from the roots and the pins, and gathers the rest. */
  static Sweep plan(MappedHeap heap, Pins pins) {
    Allocations allocations = heap.allocations;
    var reached = new Marks();
    var marking = new Traversal(heap, (ref, _) -> reached.add(ref));
    heap.roots.forEach(
        (name, ref) -> {
          if (allocations.find(ref) == Allocations.NOWHERE) {
            throw Traversal.refusal(
                heap,
                "the root \"%s\" holds %d, which was freed. Set or remove it".formatted(name, ref));
          }
          marking.follow(ref);
        });
    pins.forEach(marking::follow);

    var dead = new Marks();
    long[] sizeBytes = {0};
    SortedMap<Integer, Long> counts = new TreeMap<>();
    List<Long> examples = new ArrayList<>();
    allocations.forEach(
        ref -> {
          if (!reached.contains(ref)) {
            long handle = allocations.require(ref);
            dead.add(ref);
            sizeBytes[0] += allocations.sizeAt(handle);
            counts.merge(allocations.typeAt(handle), 1L, Long::sum);
            if (examples.size() < MAX_EXAMPLES) {
              examples.add(ref);
            }
          }
        });
    long count = counts.values().stream().mapToLong(Long::longValue).sum();
    return new Sweep(
        dead,
        new Report(
            count, sizeBytes[0], Collections.unmodifiableSortedMap(counts), List.copyOf(examples)));
  }
}
