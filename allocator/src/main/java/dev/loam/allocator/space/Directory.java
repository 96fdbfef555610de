package dev.loam.allocator.space;

import static dev.loam.arena.spi.Engine.MAX_ARENA_BYTES;
import static dev.loam.arena.spi.Engine.PAGE_BYTES;

/**
 * Finds each page's {@link Descriptor}. The descriptors lie in <em>extents</em>: the first covers 2
 * MiB, and each later one as much as all the earlier ones together. So the directory never moves,
 * splits the free space in at most twenty places, and needs only a shift to find a page's extent.
 */
final class Directory {
  /** Enough extents for any {@code int} page number. Those past the largest heap are never made. */
  static final int MAX_EXTENTS = 24;

  static final int MAX_PAGES = (int) (MAX_ARENA_BYTES / PAGE_BYTES);

  private static final int FIRST_COVER_SHIFT = 9;

  private final Words words;

  /** The offset of each extent, or 0: a copy of the header's table. */
  private final long[] extents = new long[MAX_EXTENTS];

  private int extentCount;

  Directory(Words words) {
    this.words = words;
    reload();
  }

  static long offsetOf(int page) {
    return (long) page * PAGE_BYTES;
  }

  static int pageOf(long offset) {
    return (int) (offset >>> 12);
  }

  /** Returns how many pages the first {@code count} extents cover. */
  static int coveredPages(int count) {
    return count == 0 ? 0 : 1 << (FIRST_COVER_SHIFT + count - 1);
  }

  /** Returns the page after the last one that is described by the same extent as {@code page}. */
  static int endOfCover(int page) {
    return Math.max(coveredPages(1), Integer.highestOneBit(page) << 1);
  }

  static int extentPages(int extent) {
    return (coveredPages(extent + 1) - coveredPages(extent)) / (PAGE_BYTES / Descriptor.BYTES);
  }

  void reload() {
    extents[0] = offsetOf(HeapHeader.PAGES);
    extentCount = 1;
    for (int extent = 1; extent < MAX_EXTENTS; extent++) {
      int page = words.getInt(entry(extent));
      if (page != 0) {
        if (extent != extentCount
            || coveredPages(extent) >= MAX_PAGES
            || page < HeapHeader.FIRST_PAGE
            || page > (new HeapHeader(words).allowsOverhang() ? MAX_PAGES : coveredPages(extent))) {
          throw words.damaged("extent %d of the directory is misplaced".formatted(extent));
        }
        extentCount++;
      }
      extents[extent] = offsetOf(page);
    }
  }

  /** Returns where a page's descriptor is. A page past the directory gets one of zeros. */
  long descriptor(int page) {
    int extent = Integer.SIZE - Integer.numberOfLeadingZeros(page >>> FIRST_COVER_SHIFT);
    long start = extents[extent];
    int firstCovered = (1 << extent >>> 1) << FIRST_COVER_SHIFT;
    return start == 0 ? extents[0] : start + (long) (page - firstCovered) * Descriptor.BYTES;
  }

  int kindAt(int page) {
    return Descriptor.kind(words.getInt(descriptor(page) + Descriptor.SHAPE));
  }

  /** Starts a page's descriptor afresh, and returns where it is. */
  long describe(int page, int shape, int pages) {
    long descriptor = erase(page);
    words.putInt(descriptor + Descriptor.PAGES, pages);
    words.putInt(descriptor + Descriptor.SHAPE, shape);
    return descriptor;
  }

  long erase(int page) {
    long descriptor = descriptor(page);
    if (page < HeapHeader.FIRST_PAGE || descriptor == extents[0]) {
      throw words.damaged("page %d is outside the directory".formatted(page));
    }
    words.zero(descriptor, Descriptor.BYTES);
    return descriptor;
  }

  int extentCount() {
    return extentCount;
  }

  int firstPageOf(int extent) {
    return pageOf(extents[extent]);
  }

  /** Turns the zeroed pages from {@code page} on into extents, until there are {@code count}. */
  void addExtents(int page, int count) {
    int first = extentCount;
    for (int next = page; extentCount < count; next += extentPages(extentCount++)) {
      words.putInt(entry(extentCount), next);
      extents[extentCount] = offsetOf(next);
    }
    for (int extent = first; extent < count; extent++) { // Its descriptor may be in a later one.
      describe(firstPageOf(extent), Descriptor.EXTENT, extentPages(extent));
    }
  }

  /** Drops the extents from {@code first} on, which must describe nothing except each other. */
  void dropExtents(int first) {
    for (int extent = first; extent < extentCount; extent++) {
      erase(firstPageOf(extent));
    }
    while (extentCount > first) {
      extents[--extentCount] = 0;
      words.putInt(entry(extentCount), 0);
    }
  }

  private static long entry(int extent) {
    return HeapHeader.EXTENTS + (long) extent * Integer.BYTES;
  }
}
