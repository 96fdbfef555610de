package dev.loam.arena.internal.pending;

import dev.loam.arena.internal.os.RawMemory;
import org.agrona.collections.LongArrayList;

/** Native memory that is handed out in order, never moves, and is freed all at once. */
final class Chunks {
  private static final long FIRST_BYTES = 8 << 10;

  private final ChunkPool pool;
  private final LongArrayList addresses = new LongArrayList();

  /** How many of the first chunks are too small for the pool. */
  private int smallCount;

  private long next;
  private long end;
  private volatile long sizeBytes;

  Chunks(ChunkPool pool) {
    this.pool = pool;
  }

  /**
   * Returns the address of {@code wantedBytes} of memory. That size must be a multiple of 8, and at
   * most {@code FIRST_BYTES}.
   */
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
    for (int i = 0; i < addresses.size(); i++) {
      if (i < smallCount) {
        RawMemory.free(addresses.getLong(i));
      } else {
        pool.giveBack(addresses.getLong(i));
      }
    }
    addresses.clear();
  }

  private void grow() {
    long chunkBytes = Math.clamp(sizeBytes, FIRST_BYTES, ChunkPool.CHUNK_BYTES);
    addresses.ensureCapacity(addresses.size() + 1);
    boolean isSmall = chunkBytes < ChunkPool.CHUNK_BYTES;
    next = isSmall ? RawMemory.allocate(chunkBytes) : pool.take();
    smallCount += isSmall ? 1 : 0;
    addresses.addLong(next);
    end = next + chunkBytes;
    sizeBytes = Math.addExact(sizeBytes, chunkBytes);
  }
}
