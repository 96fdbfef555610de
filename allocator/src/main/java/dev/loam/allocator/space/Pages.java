package dev.loam.allocator.space;

import dev.loam.arena.StoreFullException;
import dev.loam.arena.spi.PagedArena;

/**
 * Hands out runs of pages and takes them back. No two free runs touch, and none touches the top,
 * above which every descriptor is zero. The directory covers every page below the top, except that
 * the last run may <em>overhang</em>, or reach past, the pages that it covers. That lets a large
 * allocation grow without a new extent in its way. The missing extents are added above that run
 * when another run needs them.
 */
final class Pages {
  /**
   * The pages left free below a heap's first run, if the run has from this many up to {@link
   * #MOST_GAPPED_PAGES}, as a memory that is going to grow does. The roots can then go below the
   * run, out of its way.
   */
  private static final int FIRST_GAP_PAGES = 16;

  private static final int MOST_GAPPED_PAGES = 256;

  /** A shorter run is cheap to move, and so never overhangs. */
  private static final int LEAST_OVERHANGING_PAGES = 256;

  private final PagedArena arena;
  private final Words words;
  private final HeapHeader header;
  private final Directory directory;
  private final FreeRuns free;
  private final Zeroer zeroer;
  private final long baseAddress;
  private final Runnable onGrowth;

  Pages(PagedArena arena, Words words, Directory directory, long baseAddress, Runnable onGrowth) {
    this.arena = arena;
    this.words = words;
    this.header = new HeapHeader(words);
    this.directory = directory;
    this.free = new FreeRuns(words, directory);
    this.zeroer = new Zeroer(arena, words);
    this.baseAddress = baseAddress;
    this.onGrowth = onGrowth;
  }

  /** Writes the header, if the heap has none yet. Called before the first change. */
  void format() {
    if (!header.isFormatted()) {
      reach(HeapHeader.FIRST_PAGE);
      header.format(baseAddress);
    }
  }

  /** Takes {@code pages} pages and returns the first. They are not yet zeroed or described. */
  int take(int pages) {
    int page = free.find(pages);
    if (page != 0) {
      split(page, pages);
      return page;
    }
    if (pages < FIRST_GAP_PAGES
        || pages > MOST_GAPPED_PAGES
        || header.topPage() != HeapHeader.FIRST_PAGE) {
      return raiseTop(pages);
    }
    int gap = raiseTop(FIRST_GAP_PAGES + pages);
    free.add(gap, FIRST_GAP_PAGES);
    zeroer.noteFreed(gap, FIRST_GAP_PAGES);
    return gap + FIRST_GAP_PAGES;
  }

  /** Lengthens a run if the pages after it are free, and returns whether they were. */
  boolean extend(int page, int oldPages, int pages) {
    int end = page + oldPages;
    if (free.lengthAt(end) >= pages - oldPages) {
      split(end, pages - oldPages);
      return true;
    }
    if (pages >= LEAST_OVERHANGING_PAGES) {
      dropExtentsAbove(page, end);
    }
    boolean overhangs = page + pages > Directory.coveredPages(directory.extentCount());
    if (end != header.topPage()
        || page + pages > Directory.MAX_PAGES
        || (overhangs && pages < LEAST_OVERHANGING_PAGES)) {
      return false;
    }
    reach(page + pages);
    if (overhangs) {
      header.allowOverhang();
    }
    header.setTopPage(page + pages);
    zeroer.noteTaken(end, pages - oldPages);
    return true;
  }

  /** Extends the directory, if need be, so that a page inside a run can start another run. */
  void cover(int page) {
    if (page >= Directory.coveredPages(directory.extentCount())) {
      var _ = raiseTop(0);
    }
  }

  void zero(int page, int pages) {
    zeroer.zeroNow(page, pages);
  }

  /** Frees a run at once, merging it with its free neighbours. */
  void release(int page, int pages) {
    int top = header.topPage();
    if (pages < 1 || pages > top - page) {
      throw words.damaged("the run at page %d passes the heap's end".formatted(page));
    }
    if (page < Directory.coveredPages(directory.extentCount())) {
      directory.erase(page);
    }
    zeroer.noteFreed(page, pages);
    int start = absorbBefore(page);
    int end = page + pages;
    if (end == top) {
      header.setTopPage(start);
      return;
    }
    if (free.lengthAt(end) != 0) {
      end += free.remove(end, 1);
    }
    free.add(start, end - start);
  }

  /** Drops unused extents and zeroes the freed pages, ahead of a commit. */
  void prepareCommit() {
    dropIdleExtents();
    zeroer.zeroFreed();
  }

  void reset() {
    zeroer.reset();
  }

  private void split(int page, int pages) {
    int rest = free.remove(page, pages) - pages;
    if (rest > 0) {
      free.add(page + pages, rest);
    }
    zeroer.noteTaken(page, pages);
  }

  private int absorbBefore(int page) {
    int start = free.startBefore(page);
    if (start == 0) {
      return page;
    }
    free.remove(start, 1);
    return start;
  }

  private int raiseTop(int pages) {
    if (idleExtentsHideFreeRun()) {
      dropIdleExtents();
    }
    // New extents go below the run, and everything that can fail comes before any change.
    long end = (long) header.topPage() + pages;
    int extents = directory.extentCount();
    while (end <= Directory.MAX_PAGES && end > Directory.coveredPages(extents)) {
      end += Directory.extentPages(extents++);
    }
    if (end > Directory.MAX_PAGES) {
      throw full(Directory.offsetOf(pages));
    }
    reach((int) end);
    format();
    int top = header.topPage();
    int page = (int) end - pages;
    if (page > top) {
      zeroer.zeroNow(top, page - top);
      directory.addExtents(top, extents);
    }
    header.setTopPage((int) end);
    zeroer.noteTaken(top, (int) end - top);
    return page;
  }

  StoreFullException full(long sizeBytes) {
    return new StoreFullException(
        ("%s: cannot allocate %d bytes, as a heap ends at 2 TiB and this one has reached %d bytes."
                + " Nothing was changed; free something, or use a second heap.")
            .formatted(words.where(), sizeBytes, header.sizeBytes()));
  }

  private void reach(int endPage) {
    if (Directory.offsetOf(endPage) > arena.sizeBytes()) {
      arena.grow(Directory.offsetOf(endPage));
      onGrowth.run();
    }
  }

  private void dropIdleExtents() {
    for (int first = firstIdleExtent(); first != 0; first = firstIdleExtent()) {
      int top = absorbBefore(directory.firstPageOf(first));
      directory.dropExtents(first);
      header.setTopPage(top);
    }
  }

  /** Makes a run the last one, if above it there is only free space and unneeded extents. */
  private void dropExtentsAbove(int page, int end) {
    int above = end + free.lengthAt(end);
    int first = directory.extentCount();
    int start = header.topPage();
    while (endsAt(first - 1, start)) {
      start = directory.firstPageOf(--first);
    }
    if (first < directory.extentCount() && start == above && page < Directory.coveredPages(first)) {
      header.setTopPage(absorbBefore(start));
      directory.dropExtents(first);
      if (end > Directory.coveredPages(first)) {
        header.allowOverhang();
      }
    }
  }

  private boolean idleExtentsHideFreeRun() {
    int first = firstIdleExtent();
    return first != 0 && free.startBefore(directory.firstPageOf(first)) != 0;
  }

  /** Returns the first of the extents at the top that describe no other page in use, or 0. */
  private int firstIdleExtent() {
    int first = 0;
    int page = header.topPage();
    for (int extent = directory.extentCount() - 1; endsAt(extent, page); extent--) {
      page = directory.firstPageOf(extent);
      int freeStart = free.startBefore(page);
      if ((freeStart == 0 ? page : freeStart) <= Directory.coveredPages(extent)) {
        first = extent;
      }
    }
    return first;
  }

  private boolean endsAt(int extent, int page) {
    return extent > 0 && directory.firstPageOf(extent) + Directory.extentPages(extent) == page;
  }
}
