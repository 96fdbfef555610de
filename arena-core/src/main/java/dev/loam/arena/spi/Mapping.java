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
   * Makes a range of at most a window's size reachable for a system call, which raises no fault
   * that Loam could serve. It stays so until a commit, or until pressure from other accesses evicts
   * it; the call then fails with "Bad address" and can be prepared and made again.
   *
   * @param forWriting whether the kernel will store into the range
   */
  void prepare(long offset, long sizeBytes, boolean forWriting);

  /** Unmaps the arena and drops what is not durable. A second call does nothing. */
  @Override
  void close();
}
