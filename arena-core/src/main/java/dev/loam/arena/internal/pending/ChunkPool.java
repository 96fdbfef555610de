package dev.loam.arena.internal.pending;

import static java.lang.foreign.ValueLayout.JAVA_LONG;

import dev.loam.arena.internal.os.RawMemory;

/**
 * Keeps the largest chunks of memory from a store's dropped layers, for reuse by new layers.
 * Freeing them would stall one commit, and cost later ones a fault for each page. A new chunk is
 * allocated only when the pool is empty, so the pool never raises the store's peak of memory.
 */
public final class ChunkPool implements AutoCloseable {
  static final long CHUNK_BYTES = RawMemory.HUGE_PAGE_BYTES;

  /** The first word of each idle chunk holds the address of the next. */
  private long firstIdle;

  private boolean isClosed;

  synchronized long take() {
    long chunk = firstIdle;
    if (chunk == 0) {
      return RawMemory.allocateHugePage();
    }
    firstIdle = RawMemory.ALL.get(JAVA_LONG, chunk);
    return chunk;
  }

  synchronized void giveBack(long chunk) {
    if (isClosed) {
      RawMemory.free(chunk);
    } else {
      RawMemory.ALL.set(JAVA_LONG, chunk, firstIdle);
      firstIdle = chunk;
    }
  }

  /** Frees the idle chunks. */
  public synchronized void trim() {
    while (firstIdle != 0) {
      RawMemory.free(take());
    }
  }

  @Override
  public synchronized void close() {
    isClosed = true;
    trim();
  }
}
