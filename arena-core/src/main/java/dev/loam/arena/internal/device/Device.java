package dev.loam.arena.internal.device;

import dev.loam.arena.DeviceInfo;
import dev.loam.arena.internal.os.OsFile;
import java.lang.foreign.MemorySegment;

/**
 * Where a store's bytes are kept. Any change may be lost, sector by sector, until a sync that
 * covers it returns. Reads are safe from any thread; the rest is called by one at a time. Failures
 * are {@link dev.loam.arena.internal.os.OsException}s.
 */
public interface Device extends AutoCloseable {
  DeviceInfo.Kind kind();

  /** Returns the open file, to map and to lock. Its mappings agree with reads and writes. */
  OsFile file();

  /** Returns whether an overwrite could ever need space. See {@link Ballast}. */
  default boolean needsBallast() {
    return false;
  }

  /** Returns the length, which only a block device cannot change. */
  long lengthBytes();

  /** Returns the length that the device could be filled to now. */
  long capacityBytes();

  /** Reads until {@code target} is full or the device ends, and returns how much that was. */
  long read(long offset, MemorySegment target);

  /** Writes, and grows the device if need be. A lack of space shows here and not at the sync. */
  void write(long offset, MemorySegment source);

  /** Writes whole pages and makes them durable. Other changes need not become durable. */
  void writeDurably(long offset, MemorySegment source);

  /** Says that a range was changed through {@link #file()}, so that later syncs must cover it. */
  void noteStores(long offset, long sizeBytes);

  /**
   * Sets space aside for an unused range, and grows the device if need be. It changes no byte,
   * unless the file system cannot set space aside: then it writes zeros.
   */
  void allocate(long offset, long sizeBytes);

  /** Makes whole pages read as zeros, and gives their space back where that is safe. */
  void zero(long offset, long sizeBytes);

  /** Gives back the space of an unused range, whose content is then unspecified. */
  void discard(long offset, long sizeBytes);

  /** Cuts off an unused end, if the device can. */
  void truncate(long lengthBytes);

  /** Makes every change so far durable. */
  void sync();

  /**
   * Makes the changes to one range durable, and as much of the device's length as is needed to read
   * them back.
   */
  void sync(long offset, long sizeBytes);

  /**
   * Repairs what an earlier failed writeback may have left in the page cache. Called at opening,
   * after a {@link #sync()}. From then on, what is written and synced is certain to be read back.
   */
  default void mendFailedWriteback() {}

  /** Makes a new file's name durable. */
  default void syncName() {
    if (kind() != DeviceInfo.Kind.BLOCK) {
      OsFile.syncFolder(Membership.folderOf(file().path()));
    }
  }

  /**
   * Starts writing changes out so that the next {@link #sync()} is shorter. Nothing is promised.
   */
  void startWriteback();

  @Override
  void close();
}
