package dev.loam.allocator;

import java.util.List;
import java.util.SortedMap;

/** The allocations that nothing led to at one moment. Its {@code toString} is a leak report. */
public interface Garbage {
  /** Returns how many there were. */
  long count();

  /** Returns the sum of their sizes. */
  long sizeBytes();

  /** Returns how many there were of each type. */
  SortedMap<Integer, Long> countsByType();

  /** Returns the lowest of their references, at most 100. */
  List<Long> examples();
}
