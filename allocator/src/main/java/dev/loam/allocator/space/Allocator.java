package dev.loam.allocator.space;

import static dev.loam.allocator.space.Descriptor.COUNTED;
import static dev.loam.allocator.space.Descriptor.LARGE;
import static dev.loam.allocator.space.Descriptor.METADATA;
import static dev.loam.allocator.space.Descriptor.SHAPE;
import static dev.loam.allocator.space.Descriptor.SLAB;

import dev.loam.arena.spi.Headroom;
import dev.loam.arena.spi.PagedArena;

/** Changes what is allocated in a heap. One thread at a time may call it. */
public final class Allocator {
  private final Allocations allocations;
  private final Words words;
  private final Touched touched = new Touched();
  private final Pages pages;
  private final Spares spares;
  private final Slabs slabs;
  private final LargeObjects large;
  private final Counts counts;

  /**
   * Creates the allocator of a mapped heap.
   *
   * @param baseAddress the fixed address to record in the heap, or 0
   * @param onGrowth runs after the arena has grown
   */
  public Allocator(PagedArena arena, Allocations allocations, long baseAddress, Runnable onGrowth) {
    this.allocations = allocations;
    this.words = allocations.words;
    this.pages = new Pages(arena, words, allocations.directory, baseAddress, onGrowth);
    this.spares = new Spares(words);
    this.slabs = new Slabs(words, allocations.directory, pages, touched, spares);
    this.large = new LargeObjects(words, allocations.directory, pages, touched);
    this.counts = new Counts(allocations);
  }

  /** Initialises this package's classes now, as an allocation might lack the stack to do so. */
  public static void initialize() {
    Headroom.initialize(
        Bin.class, Descriptor.class, HeapHeader.class, Roots.class, Words.class, Zeroer.class);
  }

  /** Writes the header, if the heap has none yet. */
  public void format() {
    pages.format();
  }

  /** Records the last event applied. */
  public void setLastEvent(long number) {
    var header = new HeapHeader(words);
    if (header.lastEvent() != number) {
      format();
      header.setLastEvent(number);
    }
  }

  /** Allocates zeroed memory. The size must not be negative. */
  public long allocate(long sizeBytes, int type) {
    long spare = sizeBytes <= Bin.MAX_BYTES ? spares.take((int) sizeBytes, type) : 0;
    return spare != 0 ? spare : allocateAfresh(sizeBytes, type);
  }

  /** Frees one of the caller's allocations. */
  public void free(long ref) {
    if (!spares.keep(ref)) {
      lookUpAndFree(ref);
    }
  }

  /** Resizes one of the caller's allocations, and returns where it is now. */
  public long reallocate(long ref, long sizeBytes) {
    long handle = allocations.require(ref);
    long oldSize = allocations.sizeAt(handle);
    if (sizeBytes == oldSize || resize(ref, handle, oldSize, sizeBytes)) {
      return ref;
    }
    long moved = allocate(sizeBytes, allocations.typeAt(handle));
    words.writer().put(moved, words.memory().asSlice(ref, Math.min(oldSize, sizeBytes)));
    counts.set(this, allocations.require(moved), counts.at(handle));
    free(ref, handle);
    return moved;
  }

  /** Prepares for a commit: freed space becomes usable again, and free pages are zeroed. */
  public void prepareCommit() {
    spares.forgetAll();
    int[] work = touched.sorted();
    // Downwards, so that the lowest slab ends up first in its list and the top can fall.
    for (int i = work.length - 1; i >= 0; i--) {
      int page = work[i];
      long descriptor = allocations.directory.descriptor(page);
      int shape = words.getInt(descriptor + SHAPE);
      if ((shape & Descriptor.TOUCHED) == 0) {
        throw words.damaged("the descriptor of page %d was overwritten".formatted(page));
      }
      if (Descriptor.kind(shape) == SLAB) {
        slabs.prepareCommit(page, descriptor, shape);
      } else {
        large.prepareCommit(page, descriptor, shape);
      }
    }
    touched.reset();
    pages.prepareCommit();
  }

  /** Drops the state that is cached outside the heap, after a rollback or a restore. */
  public void reset() {
    touched.reset();
    spares.forgetAll();
    pages.reset();
    allocations.directory.reload();
  }

  long allocateOwn(long sizeBytes) {
    return allocateAfresh(sizeBytes, METADATA);
  }

  void freeOwn(long ref) {
    free(ref, allocations.requireOwn(ref, "the allocator's own object"));
  }

  private long allocateAfresh(long sizeBytes, int type) {
    return sizeBytes <= Bin.MAX_BYTES
        ? slabs.allocate((int) sizeBytes, type)
        : large.allocate(sizeBytes, type);
  }

  private void lookUpAndFree(long ref) {
    long handle = allocations.require(ref);
    spares.note(ref, handle, allocations.shapeAt(handle));
    free(ref, handle);
  }

  private void free(long ref, long handle) {
    int shape = allocations.shapeAt(handle);
    if ((shape & COUNTED) != 0) {
      counts.set(this, handle, 1);
      shape = allocations.shapeAt(handle);
    }
    if (Descriptor.kind(shape) == SLAB) {
      slabs.free(ref, Allocations.descriptorAt(handle), shape, Allocations.slotAt(handle));
    } else {
      large.free(ref, Allocations.descriptorAt(handle), shape);
    }
  }

  private boolean resize(long ref, long handle, long oldSize, long sizeBytes) {
    long descriptor = Allocations.descriptorAt(handle);
    int shape = allocations.shapeAt(handle);
    if (Descriptor.kind(shape) == LARGE) {
      return sizeBytes > Bin.MAX_BYTES && large.resize(ref, descriptor, shape, sizeBytes);
    }
    Bin bin = Descriptor.bin(shape);
    if (sizeBytes > bin.maxBytes() || Bin.forSize((int) sizeBytes).index() != bin.index()) {
      return false;
    }
    if (sizeBytes > oldSize) {
      words.zero(ref + oldSize, sizeBytes - oldSize);
    }
    bin.setSize(words, descriptor, Allocations.slotAt(handle), (int) sizeBytes);
    return true;
  }
}
