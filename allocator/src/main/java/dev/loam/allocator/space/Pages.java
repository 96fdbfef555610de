package dev.loam.allocator.space;

import dev.loam.arena.StoreFullException;
import dev.loam.arena.spi.PagedArena;

/**
 * Hands out runs of pages and takes them back. No two free runs touch, and none touches the top,
 * above which every descriptor is zero. The directory covers all below the top.
 */
final class Pages {
  private final PagedArena arena;
  private final Words words;
  private final Header header;
  private final Directory directory;
  private final FreeRuns free;
  private final Zeroer zeroer;
  private final long baseAddress;
  private final Runnable onGrowth;

  Pages(PagedArena arena, Words words, Directory directory, long baseAddress, Runnable onGrowth) {
    this.arena = arena;
    this.words = words;
    this.header = new Header(words);
    this.directory = directory;
    this.free = new FreeRuns(words, directory);
    this.zeroer = new Zeroer(arena, words);
    this.baseAddress = baseAddress;
    this.onGrowth = onGrowth;
  }

  /** Precedes the first change to an empty heap. */
  void format() {
    if (!header.isFormatted()) {
      reach(Header.FIRST_PAGE);
      header.format(baseAddress);
    }
  }

  /** Returns the first of {@code pages} pages, which hold anything and are not described yet. */
  int take(int pages) {
    int page = free.find(pages);
    if (page == 0) {
      return raiseTop(pages);
    }
    split(page, pages);
    return page;
  }

  /** Takes the pages at {@code page} if they are free, and returns whether they were. */
  boolean takeAt(int page, int pages) {
    if (free.lengthAt(page) >= pages) {
      split(page, pages);
      return true;
    }
    if (page == header.topPage()
        && (long) page + pages <= Directory.coveredPages(directory.extentCount())) {
      reach(page + pages);
      header.setTopPage(page + pages);
      zeroer.noteTaken(page, pages);
      return true;
    }
    return false;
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
    directory.erase(page);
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

  /** Gives back all that can be, ahead of a commit. */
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
    while (directory.extentCount() < extents) {
      int page = header.topPage();
      int length = Directory.extentPages(directory.extentCount());
      zeroer.zeroNow(page, length);
      zeroer.noteTaken(page, length);
      directory.addExtent(page);
      header.setTopPage(page + length);
    }
    int page = header.topPage();
    header.setTopPage(page + pages);
    zeroer.noteTaken(page, pages);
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

  /** An extent at the top is idle: it lies below all that it covers. */
  private void dropIdleExtents() {
    for (int extent = directory.extentCount() - 1; endsAt(extent, header.topPage()); extent--) {
      int page = directory.firstPageOf(extent);
      directory.dropExtent();
      header.setTopPage(absorbBefore(page));
    }
  }

  private boolean idleExtentsHideFreeRun() {
    int page = header.topPage();
    for (int extent = directory.extentCount() - 1; endsAt(extent, page); extent--) {
      page = directory.firstPageOf(extent);
    }
    return free.startBefore(page) != 0;
  }

  private boolean endsAt(int extent, int page) {
    return extent > 0 && directory.firstPageOf(extent) + Directory.extentPages(extent) == page;
  }
}
