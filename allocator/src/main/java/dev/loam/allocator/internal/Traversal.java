package dev.loam.allocator.internal;

import dev.loam.allocator.Heap;
import dev.loam.allocator.Tracer;
import dev.loam.allocator.TracingException;
import dev.loam.allocator.space.Allocations;
import java.util.function.LongConsumer;
import org.agrona.collections.LongArrayList;

/** One pass over a graph of allocations, with an explicit stack. It changes nothing in the heap. */
final class Traversal {
  /** Decides, for each reference that is met, whether to go on into its allocation. */
  interface Rule {
    boolean enters(long ref, long handle);
  }

  private final MappedHeap heap;
  private final Rule rule;
  private final LongArrayList pending = new LongArrayList();
  private final LongConsumer visitor = this::meet;
  private long holder;

  Traversal(MappedHeap heap, Rule rule) {
    this.heap = heap;
    this.rule = rule;
  }

  /**
   * Visits {@code start}, which is allocated, and all that it leads to, as far as the rule allows.
   */
  void follow(long start) {
    meet(start);
    while (!pending.isEmpty()) {
      holder = pending.removeAt(pending.size() - 1);
      int type = heap.typeOf(holder);
      Tracer tracer = heap.tracers.get(type);
      if (tracer == null) {
        throw refusal(
            heap,
            "the allocation at %d has type %d, which has no tracer. Give it one with setTracer, or allocate it as Heap.LEAF"
                .formatted(holder, type));
      }
      tracer.trace(heap, holder, visitor);
    }
  }

  static TracingException refusal(MappedHeap heap, String cause) {
    return new TracingException("%s: %s. Nothing was freed.".formatted(heap.where, cause));
  }

  private void meet(long ref) {
    if (ref == Heap.NULL) {
      return;
    }
    long handle = heap.allocations.find(ref);
    if (handle == Allocations.NOWHERE) {
      throw refusal(
          heap,
          "the allocation at %d refers to %d, where no allocation starts. Clear that reference, or mend the tracer of type %d"
              .formatted(holder, ref, heap.typeOf(holder)));
    }
    if (rule.enters(ref, handle)) {
      pending.addLong(ref);
    }
  }
}
