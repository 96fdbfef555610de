package dev.loam.arena.internal.os;

import java.lang.foreign.MemorySegment;

/**
 * The only change to a page since the last commit, known exactly, so that the page need not be
 * copied and compared.
 *
 * @param page the page's place in its window
 * @param start where in the page the bytes go
 * @param oldChecksum that of the page as it was in memory before
 */
public record Patch(int page, int start, MemorySegment bytes, int oldChecksum, int newChecksum) {
  /** Turns the page as it was into the page as it is. */
  public void applyTo(MemorySegment content) {
    MemorySegment.copy(bytes, 0, content, start, bytes.byteSize());
  }
}
