package dev.loam.arena.internal.device;

import java.lang.foreign.MemorySegment;

/**
 * A file on persistent memory. A store to that memory is durable once its cache line has been
 * written back and the same thread has fenced, provided that its page was first made resident.
 */
public interface PersistentMemory extends AutoCloseable {
  /**
   * Takes the {@code MAP_SYNC} write faults for a range within the file's length, which makes the
   * file system's record of those blocks, and of that length, durable.
   */
  void makeResident(long offset, long sizeBytes);

  /** Stores to a resident range. */
  void store(long offset, MemorySegment source);

  /**
   * Writes past the file's end with a system call. The kernel records the new length only after the
   * bytes.
   */
  void extend(long offset, MemorySegment source);

  /** Starts writing back a resident range, whichever mapping it was stored through. */
  void writeBack(long offset, long sizeBytes);

  /** Waits for the write-backs that this thread has started. */
  void fence();

  /** Makes whole pages a hole, which is not resident, and returns false if that cannot be done. */
  boolean punch(long offset, long sizeBytes);

  /** Makes the file's holes and its length durable. */
  void syncFile();

  @Override
  void close();
}
