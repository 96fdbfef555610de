package dev.loam.allocator.chronicle;

import dev.loam.allocator.Heap;
import dev.loam.allocator.internal.LiveHeap;
import java.lang.foreign.MemorySegment;
import net.openhft.chronicle.bytes.Bytes;
import net.openhft.chronicle.bytes.BytesIn;
import net.openhft.chronicle.bytes.PointerBytesStore;

/**
 * Chronicle Bytes over exactly one allocation. Releasing them frees nothing in the heap. They are a
 * raw address: using them after their heap is closed can crash the JVM.
 */
@SuppressWarnings("exports") // Only those who use this package need Chronicle.
public final class HeapBytes {
  private HeapBytes() {}

  /** Returns the whole allocation, ready to read, from a live heap or a view. Never write to it. */
  public static BytesIn<?> forReading(Heap heap, long ref) {
    Bytes<?> bytes = wrap(heap.segment(ref));
    return bytes.writePosition(bytes.writeLimit());
  }

  /**
   * Returns bytes that write from the allocation's start, and throw at its end. Their stores commit
   * and roll back like any others.
   *
   * @throws UnsupportedOperationException if the heap is a view
   */
  public static Bytes<?> forWriting(Heap heap, long ref) {
    return wrap(LiveHeap.of(heap).segment(ref));
  }

  private static Bytes<?> wrap(MemorySegment segment) {
    var pointer = new PointerBytesStore();
    pointer.set(segment.address(), segment.byteSize());
    return pointer.bytesForWrite().clear().writeLimit(segment.byteSize());
  }
}
