package dev.loam.allocator;

import java.util.List;

/** How a heap's space is used at one moment. */
public interface HeapStatistics {
  /** Returns the offset at which the heap ends. */
  long sizeBytes();

  /** Returns the number of allocations. */
  long allocationCount();

  /** Returns the sum of the sizes that the allocations were asked to have. */
  long liveBytes();

  /** Returns the size of the free pages, which take no disk once they are committed. */
  long freeBytes();

  /** Returns the size of the longest run of free pages. */
  long largestFreeBytes();

  /** Returns the size of the pages that hold the directory, the roots and reference counts. */
  long metadataBytes();

  /** Returns the size classes in use, smallest first, and then the large objects. */
  List<SizeClass> sizeClasses();

  /** The allocations that share one size of slot, or all those that take whole pages. */
  interface SizeClass {
    /** Returns the size of a slot, or 0 for the large objects. */
    int slotBytes();

    /** Returns the number of allocations. */
    long allocationCount();

    /** Returns the sum of the sizes that the allocations were asked to have. */
    long liveBytes();

    /** Returns the size of the pages that the class holds, empty slots included. */
    long reservedBytes();
  }
}
