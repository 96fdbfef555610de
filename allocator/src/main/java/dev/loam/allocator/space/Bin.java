package dev.loam.allocator.space;

import static dev.loam.arena.spi.Engine.PAGE_BYTES;

/**
 * A size class, and the layout of its slabs' descriptors.
 *
 * <p>For each 64 slots, a descriptor's body has a word of <em>live</em> bits and a word of bits
 * that <em>changed</em> since the last commit. These stand for three bitmaps: the committed slots
 * are {@code live ^ changed}, and the slots that cannot be allocated are {@code live | changed}.
 * Then comes each slot's <em>slack</em>, the bytes by which its allocation is smaller than the
 * bin's largest size. Slots of 16 bytes leave no room for slack in the descriptor, so each size up
 * to 16 has its own bin.
 *
 * @param reciprocal 2<sup>32</sup> divided by the slot's size, so that a multiplication can replace
 *     a division
 */
record Bin(
    int index,
    int maxBytes,
    int slotBytes,
    int pages,
    int slots,
    int wordCount,
    int slackBits,
    long reciprocal) {
  /** Above this an object takes whole pages, and so wastes less than a fifth of their space. */
  static final int MAX_BYTES = 16 << 10;

  static final int COUNT = 80;
  static final int ALIGNMENT = 16;

  private static final int MAX_PAGES = 16;
  private static final int FINE_BYTES = 256;
  private static final Bin[] ALL = new Bin[COUNT];
  private static final Bin[] BY_GRANULES = new Bin[MAX_BYTES / ALIGNMENT + 1];

  static {
    int index = 0;
    for (; index <= ALIGNMENT; index++) {
      ALL[index] = of(index, index, ALIGNMENT, 0);
    }
    // Steps of 16 bytes up to 256, then eight steps to each doubling.
    for (int size = ALIGNMENT; size < MAX_BYTES; index++) {
      int below = size;
      size += Math.max(ALIGNMENT, Integer.highestOneBit(size) / 8);
      ALL[index] = of(index, size, size, size <= FINE_BYTES ? 4 : 16);
      for (int granules = below / ALIGNMENT + 1; granules <= size / ALIGNMENT; granules++) {
        BY_GRANULES[granules] = ALL[index];
      }
    }
  }

  static Bin at(int index) {
    return ALL[index];
  }

  static Bin forSize(int sizeBytes) {
    return sizeBytes <= ALIGNMENT ? ALL[sizeBytes] : BY_GRANULES[(sizeBytes + ALIGNMENT - 1) >>> 4];
  }

  /** Creates a bin whose slabs have the fewest pages that waste at most a 32nd of their space. */
  private static Bin of(int index, int maxBytes, int slotBytes, int slackBits) {
    int pages = 1;
    while (slotBytes > FINE_BYTES
        && pages < MAX_PAGES
        && pages * PAGE_BYTES % slotBytes > pages * PAGE_BYTES / 32) {
      pages++;
    }
    int slots = pages * PAGE_BYTES / slotBytes;
    return new Bin(
        index,
        maxBytes,
        slotBytes,
        pages,
        slots,
        Math.ceilDiv(slots, Long.SIZE),
        slackBits,
        Math.ceilDiv(1L << 32, slotBytes));
  }

  /** Returns the slot that starts at an offset in the slab, or -1. */
  int slotAt(long offset) {
    long slot = (offset * reciprocal) >>> 32;
    return slot < slots && slot * slotBytes == offset ? (int) slot : -1;
  }

  /** Returns where a word of live bits is. The word of changed bits follows it. */
  static long liveWord(long descriptor, int wordIndex) {
    return descriptor + Descriptor.BODY + wordIndex * 2L * Long.BYTES;
  }

  /** Returns whether every value of a slot's slack bits gives a size of this class. */
  boolean holdsOnlyItsOwnSizes() {
    long leastBytes = maxBytes - slackMask();
    return leastBytes >= 0 && forSize((int) leastBytes).index == index;
  }

  int sizeOf(Words words, long descriptor, int slot) {
    int bit = slot * slackBits;
    return maxBytes - (int) (words.getLong(slackWord(descriptor, bit)) >>> bit & slackMask());
  }

  void setSize(Words words, long descriptor, int slot, int sizeBytes) {
    int bit = slot * slackBits;
    long at = slackWord(descriptor, bit);
    long old = words.getLong(at);
    long slacks = (old & ~(slackMask() << bit)) | (long) (maxBytes - sizeBytes) << bit;
    if (slacks != old) { // A reused slot often has the same size as before.
      words.putLong(at, slacks);
    }
  }

  private long slackWord(long descriptor, int bit) {
    return liveWord(descriptor, wordCount) + (bit >>> 6) * (long) Long.BYTES;
  }

  private long slackMask() {
    return (1L << slackBits) - 1;
  }
}
