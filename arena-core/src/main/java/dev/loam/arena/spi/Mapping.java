package dev.loam.arena.spi;

import dev.loam.arena.AccessHint;
import java.lang.foreign.MemorySegment;

/** An arena in memory. Closing it, or its store, makes every access throw. */
public interface Mapping extends AutoCloseable {
  /**
   * Returns the whole reserved range: the same segment, at the same address, for the mapping's
   * life. Reads verify nothing. It is read-only unless the mapping is writable.
   */
  MemorySegment memory();

  /** Passes a hint about a range on to the kernel. */
  void advise(long offset, long sizeBytes, AccessHint hint);

  /**
   * Prepares a range of at most a window's size for use by a system call. The kernel raises no
   * signal for its own accesses, so Loam cannot map the range on demand. The range stays usable
   * until a commit, or until other accesses evict it. The system call then fails with "Bad
   * address", and the caller can prepare the range and try again.
   *
   * @param forWriting whether the kernel will store into the range
   */
  void prepare(long offset, long sizeBytes, boolean forWriting);

  /** Unmaps the arena and drops what is not durable. A second call does nothing. */
  @Override
  void close();
}
