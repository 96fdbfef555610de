package dev.loam.allocator.space;

import static dev.loam.allocator.space.Descriptor.BODY;
import static dev.loam.allocator.space.Descriptor.LARGE;
import static dev.loam.allocator.space.Descriptor.METADATA;
import static dev.loam.allocator.space.Descriptor.PAGES;
import static dev.loam.allocator.space.Descriptor.SHAPE;
import static dev.loam.allocator.space.Descriptor.SLAB;
import static dev.loam.allocator.space.Descriptor.SLAB_TAIL;
import static dev.loam.arena.spi.Engine.MAX_ARENA_BYTES;

import java.util.function.LongConsumer;

/**
 * Looks up and lists allocations, and changes nothing. Looking up a live allocation is safe while
 * another thread writes. A look-up gives a <em>handle</em>: the descriptor's offset and the slot,
 * in one word.
 */
public final class Allocations {
  /** The handle of what is not allocated. */
  public static final long NOWHERE = -1;

  /** Is called for each run. */
  interface RunVisitor {
    void visit(int page, int pages, long descriptor, int shape);
  }

  final Words words;
  final Directory directory;

  /** Reads the directory's table from the header. */
  public Allocations(Words words) {
    this.words = words;
    this.directory = new Directory(words);
  }

  /**
   * Returns the handle of the caller's allocation that starts at {@code ref}, or {@link #NOWHERE}.
   */
  public long find(long ref) {
    return find(ref, false);
  }

  /** Like {@link #find(long)}, but throws {@link IllegalArgumentException} if there is none. */
  public long require(long ref) {
    long handle = find(ref, false);
    if (handle == NOWHERE) {
      throw notAllocated(ref);
    }
    return handle;
  }

  /** Returns the size of the allocation at a handle. */
  public long sizeAt(long handle) {
    long descriptor = descriptorAt(handle);
    int shape = shapeAt(handle);
    return Descriptor.kind(shape) == SLAB
        ? Descriptor.bin(shape).sizeOf(words, descriptor, slotAt(handle))
        : words.getLong(descriptor + BODY);
  }

  /** Returns the type of the allocation at a handle. */
  public int typeAt(long handle) {
    return Descriptor.type(shapeAt(handle));
  }

  /** Visits the caller's allocations in ascending order. */
  public void forEach(LongConsumer visitor) {
    forEachRun(
        (page, _, descriptor, shape) -> {
          if (Descriptor.type(shape) != METADATA) {
            forEachIn(page, descriptor, shape, visitor);
          }
        });
  }

  /** Returns the handle of one of the allocator's own allocations. */
  long requireOwn(long ref, String what) {
    long handle = find(ref, true);
    if (handle == NOWHERE) {
      throw words.damaged("%s at %d is not allocated".formatted(what, ref));
    }
    return handle;
  }

  void forEachRun(RunVisitor visitor) {
    int top = new HeapHeader(words).topPage();
    for (int page = HeapHeader.FIRST_PAGE; page < top; ) {
      page += visitRun(page, top, visitor);
    }
  }

  /** Visits the run that must start at a page and end by {@code top}, and returns its length. */
  int visitRun(int page, int top, RunVisitor visitor) {
    long descriptor = directory.descriptor(page);
    int shape = words.getInt(descriptor + SHAPE);
    int pages = words.getInt(descriptor + PAGES);
    int kind = Descriptor.kind(shape);
    if (pages < 1
        || pages > top - page
        || kind == 0
        || kind == SLAB_TAIL
        || kind == Descriptor.FREE_END) {
      throw words.damaged("no whole run starts at page " + page);
    }
    visitor.visit(page, pages, descriptor, shape);
    return pages;
  }

  void forEachIn(int page, long descriptor, int shape, LongConsumer visitor) {
    long start = Directory.offsetOf(page);
    if (Descriptor.kind(shape) == LARGE) {
      visitor.accept(start);
    } else if (Descriptor.kind(shape) == SLAB) {
      Bin bin = Descriptor.bin(shape);
      for (int word = 0; word < bin.wordCount(); word++) {
        for (long live = words.getLong(Bin.liveWord(descriptor, word));
            live != 0;
            live &= live - 1) {
          int slot = word * Long.SIZE + Long.numberOfTrailingZeros(live);
          if (slot >= bin.slots()) {
            throw words.damaged("the slab at page %d has a slot past its end".formatted(page));
          }
          visitor.accept(start + (long) slot * bin.slotBytes());
        }
      }
    }
  }

  int shapeAt(long handle) {
    return words.getInt(descriptorAt(handle) + SHAPE);
  }

  static long descriptorAt(long handle) {
    return handle >>> 8;
  }

  static int slotAt(long handle) {
    return (int) handle & 0xFF;
  }

  long find(long ref, boolean own) {
    if ((ref & ~(MAX_ARENA_BYTES - Bin.ALIGNMENT)) != 0) {
      return NOWHERE;
    }
    int page = Directory.pageOf(ref);
    long descriptor = directory.descriptor(page);
    int shape = words.getInt(descriptor + SHAPE);
    if (Descriptor.kind(shape) == SLAB_TAIL) {
      page -= words.getInt(descriptor + PAGES);
      descriptor = directory.descriptor(page);
      shape = words.getInt(descriptor + SHAPE);
    }
    if ((Descriptor.type(shape) >= METADATA) != own) {
      return NOWHERE;
    }
    long offset = ref - Directory.offsetOf(page);
    if (Descriptor.kind(shape) != SLAB) {
      return Descriptor.kind(shape) == LARGE && offset == 0 ? descriptor << 8 : NOWHERE;
    }
    int slot = Descriptor.bin(shape).slotAt(offset);
    return slot >= 0 && (words.getLong(Bin.liveWord(descriptor, slot >>> 6)) >>> slot & 1) != 0
        ? descriptor << 8 | slot
        : NOWHERE;
  }

  private IllegalArgumentException notAllocated(long ref) {
    return new IllegalArgumentException(
        ("%s: no allocation starts at %d. It was freed, rolled back or never allocated, or the"
                + " reference points inside one. Nothing was changed.")
            .formatted(words.where(), ref));
  }
}
