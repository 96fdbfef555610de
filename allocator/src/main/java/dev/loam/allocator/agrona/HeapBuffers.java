package dev.loam.allocator.agrona;

import dev.loam.allocator.Heap;
import dev.loam.allocator.internal.LiveHeap;
import java.lang.foreign.MemorySegment;
import org.agrona.DirectBuffer;
import org.agrona.concurrent.AtomicBuffer;
import org.agrona.concurrent.UnsafeBuffer;

/**
 * Agrona buffers over exactly one allocation. A buffer is a raw address: using it after its heap is
 * closed can crash the JVM.
 */
public final class HeapBuffers {
  private HeapBuffers() {}

  /** Returns a buffer for reading, from a live heap or a view. Never cast it to write. */
  public static DirectBuffer forReading(Heap heap, long ref) {
    return wrap(heap, ref);
  }

  /**
   * Returns a buffer whose stores commit and roll back like any others.
   *
   * @throws UnsupportedOperationException if the heap is a view
   */
  public static AtomicBuffer forWriting(Heap heap, long ref) {
    return wrap(LiveHeap.of(heap), ref);
  }

  private static UnsafeBuffer wrap(Heap heap, long ref) {
    MemorySegment segment = heap.segment(ref);
    if (segment.byteSize() > Integer.MAX_VALUE) {
      throw new IllegalArgumentException(
          "%s: the allocation at %d has %d bytes, more than a buffer can span. Use its segment."
              .formatted(heap, ref, segment.byteSize()));
    }
    return new UnsafeBuffer(segment.address(), (int) segment.byteSize());
  }
}
