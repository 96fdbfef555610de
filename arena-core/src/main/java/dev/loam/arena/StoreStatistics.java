package dev.loam.arena;

import java.time.Duration;

/** A store's space at one moment, and its work since it was opened. */
public interface StoreStatistics {
  /** Returns the length of the store on all its devices, holes included. */
  long sizeBytes();

  /** Returns the space that the store takes on all its devices. */
  long diskBytes();

  /** Returns the size of the journal that opening would replay after a crash now. */
  long journalBytes();

  /**
   * Returns the disk space that only open views, exports and other processes keep in use. A
   * read-only store knows of it as far as the writer has recorded it.
   */
  default long heldBytes() {
    return 0;
  }

  /** Returns how many transactions were made durable: commits, log syncs and the like. */
  long transactionCount();

  /** Returns how many times a device was synced. */
  long syncCount();

  /** Returns how many checkpoints were written. */
  long checkpointCount();

  /** Returns the size of the pages that commits changed and of the bytes that logs gained. */
  long changedBytes();

  /**
   * Returns the bytes written to devices. Divided by {@link #changedBytes()}, that is the write
   * amplification.
   */
  long writtenBytes();

  /** Returns the bytes that cleaning, compacting and draining moved. */
  long movedBytes();

  /** Returns the size of the journal that was replayed at opening. */
  long replayedBytes();

  /** Returns how long opening took. */
  Duration openTime();

  /** Returns an upper bound on the memory mappings of all stores in this process. */
  long mappingCount();
}
