package dev.loam.allocator.collections.internal;

import static dev.loam.allocator.Heap.NULL;

import dev.loam.allocator.Heap;
import dev.loam.allocator.Tracer;
import dev.loam.allocator.collections.Codecs;
import dev.loam.allocator.internal.TracerProvider;
import dev.loam.allocator.shapes.Leaves;
import dev.loam.allocator.shapes.Role;
import dev.loam.allocator.shapes.Shape;
import dev.loam.arena.spi.Headroom;
import java.util.HashMap;
import java.util.Map;
import java.util.function.LongConsumer;
import org.agrona.collections.LongArrayList;

/**
 * The allocation types of the collections, and their tracers. Each allocation is reported by one
 * owner, once, so the same tracers serve to collect, to count references and to delete.
 */
public final class Types implements TracerProvider {

  static final int HEADER = 224;
  static final int HASH_DIRECTORY = 225;
  static final int HASH_BUCKET = 226;
  static final int TREE_NODE = 227;

  /** Every 8 bytes are a {@link Tagged} reference to a part of the collection, or NULL. */
  static final int PARTS = 228;

  /** An entry whose first 8 bytes refer to its value, if that lies outside it. */
  static final int SPILLING_ENTRY = 229;

  /** An entry whose last 8 bytes are a reference of the application's. */
  static final int REFERRING_ENTRY = 230;

  /** An entry whose value has a later shape than the fixed one that its map began with. */
  static final int VERSIONED_ENTRY = 231;

  private static final Map<Integer, Tracer> OWNERS =
      Map.of(
          HEADER, CollectionHeader::trace,
          VERSIONED_ENTRY, Tracer.NONE,
          HASH_DIRECTORY, HashTable::traceDirectory,
          HASH_BUCKET, Buckets::trace,
          TREE_NODE, NodeLayout::trace,
          PARTS, Types::traceParts,
          SPILLING_ENTRY, (heap, ref, visitor) -> visitor.accept(Tagged.ref(heap.getLong(ref))));

  /**
   * Called by {@link java.util.ServiceLoader} when the first heap opens. Opening has checked that
   * there is stack and memory to spare, so this initialises the collections' classes now. Their
   * first use might lack both.
   */
  public Types() {
    Headroom.initialize(
        BTree.class,
        Cells.class,
        Codecs.class,
        CollectionHeader.class,
        Kind.class,
        LambdaShapes.class,
        Leaves.class,
        KeyRange.class,
        Role.class,
        Shape.Kind.class,
        Schema.Column.class,
        SipHash.class);
  }

  @Override
  public Map<Integer, Tracer> tracers() {
    Map<Integer, Tracer> tracers = new HashMap<>(OWNERS);
    tracers.put(
        REFERRING_ENTRY,
        (heap, ref, visitor) -> visitor.accept(heap.getLong(ref + heap.sizeOf(ref) - Long.BYTES)));
    return tracers;
  }

  private static void traceParts(Heap heap, long ref, LongConsumer visitor) {
    for (long end = ref + heap.sizeOf(ref), at = ref; at + Long.BYTES <= end; at += Long.BYTES) {
      visitor.accept(Tagged.ref(heap.getLong(at)));
    }
  }

  /** Frees a part and those below it, but nothing that the application's references lead to. */
  static void freeOwned(Heap heap, long top) {
    LongArrayList pending = new LongArrayList();
    LongConsumer visitor =
        ref -> {
          if (ref != NULL) {
            pending.addLong(ref);
          }
        };
    visitor.accept(top);
    while (!pending.isEmpty()) {
      long ref = pending.removeAt(pending.size() - 1);
      OWNERS.getOrDefault(heap.typeOf(ref), Tracer.NONE).trace(heap, ref, visitor);
      heap.free(ref); // Before its parts, so that a cycle ends in an error.
    }
  }
}
