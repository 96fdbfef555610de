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

import dev.loam.arena.spi.ByteRange;
import dev.loam.arena.spi.Image;
import dev.loam.arena.spi.Mapping;
import java.util.function.IntPredicate;

/** Checks every invariant of a committed heap, and throws at the first that does not hold. */
public final class Verifier {
  private final Allocations allocations;
  private final Words words;
  private final Directory directory;
  private final FreeRuns free;

  // Each is raised by the walk over the runs, and brought back to zero by a second witness.
  private long freePages;
  private long listedRuns;
  private long ownAllocations;
  private long descriptors;
  private int extents;

  private Verifier(Allocations allocations) {
    this.allocations = allocations;
    this.words = allocations.words;
    this.directory = allocations.directory;
    this.free = new FreeRuns(words, directory);
  }

  /** Verifies the heap in an image, which stays open; {@code where} names it in messages. */
  public static void verify(Image image, String where) {
    Header header = Header.read(image, where);
    if (!header.isFormatted()) {
      return;
    }
    try (Mapping mapping = image.map(0)) {
      new Verifier(new Allocations(new Words(mapping.memory(), where))).verifyAll(image);
    } catch (IndexOutOfBoundsException e) {
      throw header.words().strayed(e);
    }
  }

  private void verifyAll(Image image) {
    allocations.forEachRun(this::verifyRun);
    long freeBytes = new Header(words).freeBytes();
    require(freePages * PAGE_BYTES == freeBytes, "the count of free pages is wrong");
    require(extents == directory.extentCount() - 1, "an extent of the directory is not described");
    verifyLists();
    require(listedRuns == 0, "a free run or a slab is missing from its list");
    verifyRoots();
    require(ownAllocations == 0, "the roots and counts do not account for their allocations");
    // Only pages that were written are read, so a huge object costs nothing.
    image.forEachRun(this::countDescriptors);
    require(descriptors == 0, "the directory describes a page at which nothing starts");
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
    boolean merged = free.startBefore(page) == 0 && page + pages < new Header(words).topPage();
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
      for (int bin = 0; bin < Bin.COUNT; bin++) {
        int shape = Descriptor.shape(SLAB, bin, type) | LISTED;
        verifyList(
            Header.slabList(type, Bin.at(bin)),
            page -> (words.getInt(directory.descriptor(page) + SHAPE) & ~COUNTED) == shape);
      }
    }
  }

  /** No ring can pass, since each run names the one before it and the first names none. */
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
    ownAllocations -= roots.count() + (words.getLong(Header.ROOT_TABLE) == 0 ? 0 : 1);
  }

  private void countDescriptors(ByteRange written) {
    for (int extent = 0; extent < directory.extentCount(); extent++) {
      long start = Directory.offsetOf(directory.firstPageOf(extent));
      long end = Math.min(written.end(), start + Directory.offsetOf(Directory.extentPages(extent)));
      for (long at = Math.max(start, written.offset()); at < end; at += Descriptor.BYTES) {
        descriptors -= words.getInt(at + SHAPE) == 0 ? 0 : 1;
      }
    }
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
