package dev.loam.arena.internal.pending;

import dev.loam.arena.internal.os.RawMemory;
import org.agrona.collections.LongArrayList;

/** Native memory that is handed out in order, never moves, and is freed all at once. */
final class Chunks {
  private static final long FIRST_BYTES = 8 << 10;
  private static final long MOST_BYTES = 1 << 20;

  private final LongArrayList addresses = new LongArrayList();
  private long next;
  private long end;
  private volatile long sizeBytes;

  /** Returns the address of a multiple of 8 bytes, at most the first chunk's size. */
  long take(int wantedBytes) {
    if (end - next < wantedBytes) {
      grow();
    }
    next += wantedBytes;
    return next - wantedBytes;
  }

  long sizeBytes() {
    return sizeBytes;
  }

  boolean isFreed() {
    return sizeBytes > 0 && addresses.isEmpty();
  }

  void free() {
    addresses.forEachOrderedLong(RawMemory::free);
    addresses.clear();
  }

  private void grow() {
    long chunkBytes = Math.clamp(sizeBytes, FIRST_BYTES, MOST_BYTES);
    addresses.ensureCapacity(addresses.size() + 1);
    next = RawMemory.allocate(chunkBytes);
    addresses.addLong(next);
    end = next + chunkBytes;
    sizeBytes = Math.addExact(sizeBytes, chunkBytes);
  }
}
