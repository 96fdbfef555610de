package dev.loam.allocator.space;

import static dev.loam.arena.spi.Engine.PAGE_BYTES;
import static dev.loam.arena.spi.Engine.WINDOW_BYTES;

import dev.loam.arena.spi.PagedArena;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.Map;
import java.util.TreeMap;

/** Zeroes pages: new ones at once, and freed ones at the commit, so that they take no disk. */
final class Zeroer {
  private static final MemorySegment ZEROS = Arena.ofAuto().allocate(PAGE_BYTES).asReadOnly();

  /**
   * Ranges of at least this size are zeroed by the arena, which does not touch the pages but first
   * waits for any commit under way. This class zeroes smaller ones itself.
   */
  private static final long ARENA_BYTES = 4L * WINDOW_BYTES;

  private final PagedArena arena;
  private final Words words;

  /** The first page and the end of each range that was freed since the last commit. */
  private final TreeMap<Integer, Integer> freed = new TreeMap<>();

  Zeroer(PagedArena arena, Words words) {
    this.arena = arena;
    this.words = words;
  }

  /**
   * Zeroes pages, dirtying only those that need it. All are checked, as a store through a stale
   * reference may have reached any of them.
   */
  void zeroNow(int page, int pages) {
    long start = Directory.offsetOf(page);
    long end = Directory.offsetOf(page + pages);
    if (end - start < ARENA_BYTES) {
      scrub(start, end);
      return;
    }
    long firstWindow = (start + WINDOW_BYTES - 1) & -WINDOW_BYTES;
    long lastWindow = end & -WINDOW_BYTES;
    scrub(start, firstWindow);
    arena.zero(firstWindow, lastWindow - firstWindow);
    scrub(lastWindow, end);
  }

  void noteFreed(int page, int pages) {
    Integer nextEnd = freed.remove(page + pages);
    Map.Entry<Integer, Integer> before = freed.lowerEntry(page);
    int start = before != null && before.getValue() == page ? before.getKey() : page;
    freed.put(start, nextEnd == null ? page + pages : nextEnd);
  }

  void noteTaken(int page, int pages) {
    int end = page + pages;
    for (var range = freed.lowerEntry(end);
        range != null && range.getValue() > page;
        range = freed.lowerEntry(end)) {
      if (range.getValue() > end) {
        freed.put(end, range.getValue());
      }
      if (range.getKey() < page) {
        freed.put(range.getKey(), page);
      } else {
        freed.remove(range.getKey());
      }
    }
  }

  void zeroFreed() {
    for (var range = freed.firstEntry(); range != null; range = freed.firstEntry()) {
      int page = range.getKey();
      arena.zero(Directory.offsetOf(page), Directory.offsetOf(range.getValue() - page));
      freed.remove(page);
    }
  }

  void reset() {
    freed.clear();
  }

  private void scrub(long start, long end) {
    for (long at = start; at < end; at += PAGE_BYTES) {
      if (MemorySegment.mismatch(words.memory(), at, at + PAGE_BYTES, ZEROS, 0, PAGE_BYTES) >= 0) {
        words.zero(at, PAGE_BYTES);
      }
    }
  }
}
