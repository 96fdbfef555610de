package dev.loam.allocator.space;

import static dev.loam.allocator.space.Descriptor.BODY;
import static dev.loam.allocator.space.Descriptor.COUNTED;
import static dev.loam.allocator.space.Descriptor.EXTENT;
import static dev.loam.allocator.space.Descriptor.FREE;
import static dev.loam.allocator.space.Descriptor.LARGE;
import static dev.loam.allocator.space.Descriptor.LISTED;
import static dev.loam.allocator.space.Descriptor.METADATA;
import static dev.loam.allocator.space.Descriptor.NEXT;
import static dev.loam.allocator.space.Descriptor.PAGES;
import static dev.loam.allocator.space.Descriptor.PREVIOUS;
import static dev.loam.allocator.space.Descriptor.SHAPE;
import static dev.loam.allocator.space.Descriptor.SLAB;
import static dev.loam.allocator.space.Descriptor.SLAB_TAIL;
import static dev.loam.allocator.space.Descriptor.TOUCHED;
import static dev.loam.arena.spi.Engine.PAGE_BYTES;
import static dev.loam.arena.spi.Engine.WINDOW_BYTES;

import dev.loam.allocator.space.Verified.Span;
import dev.loam.arena.spi.ByteRange;
import dev.loam.arena.spi.Image;
import java.lang.foreign.MemorySegment;
import java.util.function.IntPredicate;

/** Checks every invariant of a committed heap, and throws at the first that does not hold. */
public final class HeapVerifier {
  /**
   * The runs of a {@link Span} start within an aligned group of this many pages. They end within
   * the pages that one extent of the directory describes, so their descriptors are consecutive.
   */
  private static final int SPAN_PAGES = 256;

  private final Allocations allocations;
  private final Words words;
  private final Directory directory;
  private final FreeRuns free;
  private final Verified earlier;
  private final Verified found;

  // Totals from the walk over the runs. Each is then checked against a second record of the same
  // things, such as the header or the lists.
  private long freePages;
  private long listedRuns;
  private long ownAllocations;
  private long descriptors;
  private int extents;

  private HeapVerifier(Allocations allocations, Verified earlier, Image image) {
    this.allocations = allocations;
    this.words = allocations.words;
    this.directory = allocations.directory;
    this.free = new FreeRuns(words, directory);
    this.earlier = earlier;
    this.found = new Verified(image);
  }

  /**
   * Verifies the heap in an image, which stays open; {@code where} names it in messages.
   *
   * @param earlier the result for another image that is still open, which this call modifies
   * @param loader reads the image without mapping it, which would cost more than the few pages
   *     needed
   */
  public static Verified verify(Image image, String where, Verified earlier, Words.Loader loader) {
    HeapHeader header = HeapHeader.read(image, where);
    if (!header.isFormatted()) {
      return Verified.nothing();
    }
    earlier.keepSharedWith(image);
    try {
      var words = new Words(MemorySegment.NULL, null, loader, where);
      var verifier = new HeapVerifier(new Allocations(words), earlier, image);
      verifier.verifyAll(image);
      return verifier.found;
    } catch (IndexOutOfBoundsException e) {
      throw header.words().strayed(e);
    }
  }

  private void verifyAll(Image image) {
    int top = new HeapHeader(words).topPage();
    for (int page = HeapHeader.FIRST_PAGE; page < top; ) {
      page = verifyFrom(page, top);
    }
    long freeBytes = new HeapHeader(words).freeBytes();
    require(freePages * PAGE_BYTES == freeBytes, "the count of free pages is wrong");
    require(extents == directory.extentCount() - 1, "an extent of the directory is not described");
    verifyLists();
    require(listedRuns == 0, "a free run or a slab is missing from its list");
    verifyRoots();
    require(ownAllocations == 0, "the roots and counts do not account for their allocations");
    // Only pages that were written are read, so a huge object costs nothing.
    image.forEachRun(this::holdsDescriptors, this::countDescriptors);
    require(descriptors == 0, "the directory describes a page at which nothing starts");
  }

  /** Verifies one span, or else one run, and returns the page after it. */
  private int verifyFrom(int first, int top) {
    Span span = earlier.spans.get(first);
    if (span != null
        && span.endPage() <= top
        && span.firstDescriptor() == directory.descriptor(first)) {
      descriptors += span.descriptors();
      listedRuns += span.listedRuns();
      ownAllocations += span.ownAllocations();
      found.spans.put(first, span);
      return span.endPage();
    }
    long descriptorsBefore = descriptors;
    long listedBefore = listedRuns;
    long ownBefore = ownAllocations;
    int limit = Math.min(top, (first / SPAN_PAGES + 1) * SPAN_PAGES);
    int page = first;
    while (page < limit && standsAlone(page, Directory.endOfCover(first))) {
      page += allocations.visitRun(page, top, this::verifyRun);
    }
    if (page == first) {
      return first + allocations.visitRun(first, top, this::verifyRun);
    }
    found.spans.put(
        first,
        new Span(
            page,
            directory.descriptor(first),
            directory.descriptor(page - 1),
            descriptors - descriptorsBefore,
            listedRuns - listedBefore,
            ownAllocations - ownBefore));
    return page;
  }

  /** Returns whether verifying a run reads nothing but descriptors of pages below the limit. */
  private boolean standsAlone(int page, int limit) {
    long descriptor = directory.descriptor(page);
    int shape = words.getInt(descriptor + SHAPE);
    int kind = Descriptor.kind(shape);
    return (kind == SLAB || kind == LARGE)
        && (shape & COUNTED) == 0
        && words.getInt(descriptor + PAGES) <= limit - page;
  }

  private void verifyRun(int page, int pages, long descriptor, int shape) {
    descriptors++;
    require((shape & TOUCHED) == 0 && Descriptor.type(shape) <= METADATA, "has bad flags", page);
    switch (Descriptor.kind(shape)) {
      case FREE -> verifyFree(page, pages);
      case SLAB -> verifySlab(page, pages, descriptor, shape);
      case LARGE -> {
        long sizeBytes = words.getLong(descriptor + BODY);
        boolean fits = sizeBytes > Bin.MAX_BYTES && Math.ceilDiv(sizeBytes, PAGE_BYTES) == pages;
        require(fits, "does not fit its object", page);
      }
      case EXTENT -> {
        boolean known =
            ++extents < directory.extentCount() && directory.firstPageOf(extents) == page;
        require(known && pages == Directory.extentPages(extents), "is no known extent", page);
      }
      default -> require(false, "was left half freed", page);
    }
    if (Descriptor.type(shape) == METADATA) {
      allocations.forEachIn(page, descriptor, shape, _ -> ownAllocations++);
    }
    if ((shape & COUNTED) != 0) {
      verifyCounts(page, descriptor, shape);
    }
  }

  private void verifyFree(int page, int pages) {
    require(free.startBefore(page + pages) == page, "has lost its end", page);
    boolean merged = free.startBefore(page) == 0 && page + pages < new HeapHeader(words).topPage();
    require(merged, "was not merged with its neighbour", page);
    freePages += pages;
    listedRuns++;
    descriptors += pages > 1 ? 1 : 0;
  }

  private void verifySlab(int page, int pages, long descriptor, int shape) {
    Bin bin = Descriptor.bin(shape);
    require(pages == bin.pages(), "has the wrong length for its slots", page);
    for (int back = 1; back < pages; back++) {
      long tail = directory.descriptor(page + back);
      boolean whole = words.getInt(tail + SHAPE) == SLAB_TAIL && words.getInt(tail + PAGES) == back;
      require(whole, "has lost a page", page);
      descriptors++;
    }
    int live = 0;
    for (int word = 0; word < bin.wordCount(); word++) {
      long at = Bin.liveWord(descriptor, word);
      live += Long.bitCount(words.getLong(at));
      require(words.getLong(at + Long.BYTES) == 0, "has uncommitted slots", page);
    }
    boolean listed = (shape & LISTED) != 0;
    require(live > 0 && (listed || live == bin.slots()), "has slots that are lost", page);
    listedRuns += listed ? 1 : 0;
    if (bin.holdsOnlyItsOwnSizes()) {
      long lastWord = words.getLong(Bin.liveWord(descriptor, bin.wordCount() - 1));
      int lastSlots = bin.slots() - (bin.wordCount() - 1) * Long.SIZE;
      require(lastWord >>> 1 >>> (lastSlots - 1) == 0, "has a slot past its end", page);
      return;
    }
    allocations.forEachIn(
        page,
        descriptor,
        shape,
        ref -> {
          int size = bin.sizeOf(words, descriptor, bin.slotAt(ref - Directory.offsetOf(page)));
          require(size >= 0 && Bin.forSize(size).equals(bin), "has a size of another class", page);
        });
  }

  private void verifyCounts(int page, long descriptor, int shape) {
    var counts = new Counts(allocations);
    long table = counts.tableOf(descriptor << 8);
    long[] shared = {0};
    allocations.forEachIn(
        page, descriptor, shape, ref -> shared[0] += counts.at(allocations.find(ref)) > 1 ? 1 : 0);
    require(shared[0] > 0 && shared[0] == words.getInt(table), "has stray reference counts", page);
    ownAllocations--;
  }

  private void verifyLists() {
    for (int i = 0; i < FreeRuns.LIST_COUNT; i++) {
      int list = i;
      boolean mapped = (words.getLong(FreeRuns.mapWord(list)) >>> list & 1) != 0;
      require(mapped == (words.getInt(FreeRuns.head(list)) != 0), "the map of free lists is wrong");
      verifyList(
          FreeRuns.head(list),
          page -> free.lengthAt(page) > 0 && FreeRuns.listFor(free.lengthAt(page)) == list);
    }
    for (int type = 0; type <= METADATA; type++) {
      found.typesWithoutLists.set(type);
      if (earlier.typesWithoutLists.get(type)) {
        continue;
      }
      for (int bin = 0; bin < Bin.COUNT; bin++) {
        long list = HeapHeader.slabList(type, Bin.at(bin));
        if (words.getInt(list) != 0) {
          found.typesWithoutLists.clear(type);
          int shape = Descriptor.shape(SLAB, bin, type) | LISTED;
          verifyList(
              list, page -> (words.getInt(directory.descriptor(page) + SHAPE) & ~COUNTED) == shape);
        }
      }
    }
  }

  /**
   * Verifies one list. A cycle cannot pass, since each run must name the one before it and the
   * first must name none.
   */
  private void verifyList(long list, IntPredicate belongs) {
    for (int previous = 0, page = words.getInt(list); page != 0; listedRuns--) {
      long descriptor = directory.descriptor(page);
      boolean linked = belongs.test(page) && words.getInt(descriptor + PREVIOUS) == previous;
      require(linked, "is wrongly linked", page);
      previous = page;
      page = words.getInt(descriptor + NEXT);
    }
  }

  private void verifyRoots() {
    var roots = new Roots(allocations);
    roots.forEach((name, ref) -> require(ref != 0 && roots.get(name) == ref, "a root is misfiled"));
    ownAllocations -= roots.count() + (words.getLong(HeapHeader.ROOT_TABLE) == 0 ? 0 : 1);
  }

  private boolean holdsDescriptors(int window) {
    long offset = (long) window * WINDOW_BYTES;
    for (int extent = 0; extent < directory.extentCount(); extent++) {
      long start = Directory.offsetOf(directory.firstPageOf(extent));
      if (start < offset + WINDOW_BYTES
          && offset < start + Directory.offsetOf(Directory.extentPages(extent))) {
        return true;
      }
    }
    return false;
  }

  private void countDescriptors(ByteRange written) {
    for (int extent = 0; extent < directory.extentCount(); extent++) {
      long start = Directory.offsetOf(directory.firstPageOf(extent));
      long end = Math.min(written.end(), start + Directory.offsetOf(Directory.extentPages(extent)));
      for (long at = Math.max(start, written.offset()); at < end; at += PAGE_BYTES) {
        Integer known = earlier.descriptorCounts.get(Directory.pageOf(at));
        int count = known != null ? known : countDescriptorsAt(at);
        found.descriptorCounts.put(Directory.pageOf(at), count);
        descriptors -= count;
      }
    }
  }

  private int countDescriptorsAt(long pageStart) {
    int count = 0;
    for (long at = pageStart; at < pageStart + PAGE_BYTES; at += Descriptor.BYTES) {
      count += words.getInt(at + SHAPE) == 0 ? 0 : 1;
    }
    return count;
  }

  private void require(boolean holds, String fault, int page) {
    if (!holds) {
      throw words.damaged("the run at page %d %s".formatted(page, fault));
    }
  }

  private void require(boolean holds, String fault) {
    if (!holds) {
      throw words.damaged(fault);
    }
  }
}
