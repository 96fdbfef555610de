package dev.loam.allocator.space;

import static dev.loam.allocator.space.Descriptor.COUNTED;
import static dev.loam.allocator.space.Descriptor.LISTED;
import static dev.loam.allocator.space.Descriptor.NEXT;
import static dev.loam.allocator.space.Descriptor.SHAPE;
import static dev.loam.allocator.space.Descriptor.SLAB;
import static dev.loam.allocator.space.Descriptor.SLAB_TAIL;
import static dev.loam.allocator.space.Descriptor.TOUCHED;

/**
 * Allocates and frees slots. A slab holds one {@link Bin} of one type, and every slab with a usable
 * slot is in that pair's list. A committed slab is never empty.
 */
final class Slabs {
  private final Words words;
  private final Directory directory;
  private final RunLists lists;
  private final Pages pages;
  private final Touched touched;
  private final Spares spares;

  Slabs(Words words, Directory directory, Pages pages, Touched touched, Spares spares) {
    this.words = words;
    this.directory = directory;
    this.lists = new RunLists(words, directory);
    this.pages = pages;
    this.touched = touched;
    this.spares = spares;
  }

  long allocate(int sizeBytes, int type) {
    Bin bin = Bin.forSize(sizeBytes);
    long list = HeapHeader.slabList(type, bin);
    int listedShape = Descriptor.shape(SLAB, bin.index(), type) | LISTED;
    while (true) {
      int page = words.getInt(list);
      if (page == 0) {
        page = create(list, bin, listedShape);
      }
      long descriptor = directory.descriptor(page);
      int shape = words.getInt(descriptor + SHAPE);
      if ((shape & ~(TOUCHED | COUNTED)) != listedShape) {
        throw words.damaged("page " + page + " is in the wrong list");
      }
      int slot = claimSlot(descriptor, bin);
      if (slot >= 0) {
        if ((shape & TOUCHED) == 0) {
          touch(page, descriptor);
        }
        bin.setSize(words, descriptor, slot, sizeBytes);
        long ref = Directory.offsetOf(page) + (long) slot * bin.slotBytes();
        words.zeroSlot(ref, bin.slotBytes());
        return ref;
      }
      // The slab is full. Clearing its flag also ends the loop if damage has made the list a cycle.
      lists.remove(list, page);
      words.putInt(descriptor + SHAPE, shape & ~LISTED);
    }
  }

  void free(long ref, long descriptor, int shape, int slot) {
    long at = Bin.liveWord(descriptor, slot >>> 6);
    long bit = 1L << slot;
    long live = words.getLong(at) & ~bit;
    long changed = words.getLong(at + Long.BYTES) ^ bit;
    words.putLong(at, live);
    words.putLong(at + Long.BYTES, changed);

    Bin bin = Descriptor.bin(shape);
    int page = Directory.pageOf(ref - (long) slot * bin.slotBytes());
    if ((changed & bit) != 0) {
      // The slot was committed, so it is reusable after the next commit.
      if ((shape & TOUCHED) == 0) {
        touch(page, descriptor);
      }
    } else if ((live | changed) == 0
        && hasRival(page, descriptor, shape)
        && isEmpty(descriptor, bin)) {
      release(page, shape);
    } else if ((shape & LISTED) == 0) {
      enlist(page, descriptor, shape);
    }
  }

  /** Makes a touched slab's live slots its committed ones. */
  void prepareCommit(int page, long descriptor, int touchedShape) {
    int shape = touchedShape & ~TOUCHED;
    words.putInt(descriptor + SHAPE, shape);
    Bin bin = Descriptor.bin(shape);
    int liveCount = 0;
    for (int word = 0; word < bin.wordCount(); word++) {
      long at = Bin.liveWord(descriptor, word);
      liveCount += Long.bitCount(words.getLong(at));
      words.putLong(at + Long.BYTES, 0);
    }
    if (liveCount == 0) {
      release(page, shape);
    } else if (liveCount < bin.slots() && (shape & LISTED) == 0) {
      enlist(page, descriptor, shape);
    }
  }

  private int claimSlot(long descriptor, Bin bin) {
    int word = 0;
    do {
      long at = Bin.liveWord(descriptor, word);
      long live = words.getLong(at);
      long changed = words.getLong(at + Long.BYTES);
      long usable = ~(live | changed);
      int slot = word * Long.SIZE + Long.numberOfTrailingZeros(usable);
      if (usable != 0 && slot < bin.slots()) {
        words.putLong(at, live | 1L << slot);
        words.putLong(at + Long.BYTES, changed | 1L << slot);
        return slot;
      }
    } while (++word < bin.wordCount());
    return -1;
  }

  private int create(long list, Bin bin, int shape) {
    int page = pages.take(bin.pages());
    directory.describe(page, shape, bin.pages());
    for (int back = 1; back < bin.pages(); back++) {
      directory.describe(page + back, SLAB_TAIL, back);
    }
    lists.push(list, page);
    return page;
  }

  /**
   * Returns whether the slab's list has another slab. A list's only slab is kept even when empty,
   * or a loop that allocates and frees would make a new slab each time.
   */
  private boolean hasRival(int page, long descriptor, int shape) {
    int first = words.getInt(listOf(shape));
    return first != 0 && (first != page || words.getInt(descriptor + NEXT) != 0);
  }

  private boolean isEmpty(long descriptor, Bin bin) {
    long used = 0;
    for (int word = 0; word < bin.wordCount(); word++) {
      long at = Bin.liveWord(descriptor, word);
      used |= words.getLong(at) | words.getLong(at + Long.BYTES);
    }
    return used == 0;
  }

  private void release(int page, int shape) {
    if ((shape & LISTED) != 0) {
      lists.remove(listOf(shape), page);
    }
    int length = Descriptor.bin(shape).pages();
    spares.forgetPage(page);
    for (int back = 1; back < length; back++) {
      spares.forgetPage(page + back);
      directory.erase(page + back);
    }
    touched.remove(page);
    pages.release(page, length);
  }

  private void enlist(int page, long descriptor, int shape) {
    lists.push(listOf(shape), page);
    words.putInt(descriptor + SHAPE, shape | LISTED);
  }

  private void touch(int page, long descriptor) {
    touched.add(page);
    words.putInt(descriptor + SHAPE, words.getInt(descriptor + SHAPE) | TOUCHED);
  }

  private static long listOf(int shape) {
    return HeapHeader.slabList(Descriptor.type(shape), Descriptor.bin(shape));
  }
}
