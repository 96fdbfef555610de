package dev.loam.arena;

/** What a program expects to do with a range of memory. A hint changes speed, never content. */
public enum AccessHint {
  /** Read ahead moderately. */
  NORMAL,
  /** Read only the page that is touched. */
  RANDOM,
  /** Read far ahead. */
  SEQUENTIAL,
  /** Start reading the range now. */
  WILL_NEED,
  /** The range's memory is the first that may be reclaimed. */
  WONT_NEED
}
