package dev.loam.arena.internal.index;

import dev.loam.arena.internal.device.Places;
import dev.loam.arena.internal.os.NativeBuffer;
import dev.loam.arena.internal.segment.Addresses;
import java.lang.foreign.MemorySegment;
import java.util.Arrays;

/**
 * The block and the checksum of each page of one window. A page of zeros either has no block, or
 * has a <em>hole</em>: its block in the home, which reads as zeros and takes no space.
 */
public final class Leaf implements Node {
  public static final int PAGES = Places.SLOT_BLOCKS;

  /** The checksum of a page of zeros. */
  public static final int ZERO_CHECKSUM =
      NativeBuffer.crcOf(NativeBuffer.ZEROS.asSlice(0, Places.BLOCK_BYTES));

  /** A window that nothing was written to. */
  public static final Leaf EMPTY = new Leaf(0);

  private static final long HOLE = 1L << 63;

  /** Set if the block was claimed in the leaf's own era, so that no other tree can have it. */
  private static final long OWN = 1L << 62;

  private static final long CHECKSUMS_OFFSET = PAGES * 8L;
  private static final long HOME_OFFSET = CHECKSUMS_OFFSET + PAGES * 4L;

  private final long[] entries = new long[PAGES];
  private final int[] checksums = new int[PAGES];
  private final long home;
  private int awayCount;

  /** Makes a window of zeros: holes in {@code home}, or no blocks if that is 0. */
  Leaf(long home) {
    this.home = home;
    Arrays.fill(checksums, ZERO_CHECKSUM);
    for (int page = 0; home != 0 && page < PAGES; page++) {
      entries[page] = Addresses.of(home, page) | HOLE | OWN;
    }
  }

  static Leaf decode(MemorySegment block) {
    var leaf = new Leaf(block.get(U64, HOME_OFFSET));
    MemorySegment.copy(block, U64, 0, leaf.entries, 0, PAGES);
    MemorySegment.copy(block, U32, CHECKSUMS_OFFSET, leaf.checksums, 0, PAGES);
    for (int page = 0; page < PAGES; page++) {
      leaf.awayCount += leaf.isAway(page) ? 1 : 0;
    }
    return leaf;
  }

  @Override
  public void encode(MemorySegment block) {
    MemorySegment.copy(entries, 0, block, U64, 0, PAGES);
    MemorySegment.copy(checksums, 0, block, U32, CHECKSUMS_OFFSET, PAGES);
    block.set(U64, HOME_OFFSET, home);
  }

  /** Returns the segment that holds the window's pages in order, or 0. */
  public long home() {
    return home;
  }

  /** Returns the page's own block in the home, or {@link Addresses#NONE} if there is no home. */
  public long homeBlock(int page) {
    return home == 0 ? Addresses.NONE : Addresses.of(home, page);
  }

  /** Returns the page's block, or {@link Addresses#NONE}. */
  public long block(int page) {
    return entries[page] & ~(HOLE | OWN);
  }

  public int checksum(int page) {
    return checksums[page];
  }

  /** Returns whether the page has a block that is not a hole. */
  public boolean hasData(int page) {
    return entries[page] > 0;
  }

  /** Returns whether mapping the home does not show this page. */
  public boolean isAway(int page) {
    return block(page) != homeBlock(page);
  }

  public int awayCount() {
    return awayCount;
  }

  boolean isOwn(int page) {
    return (entries[page] & OWN) != 0;
  }

  void set(int page, long block, boolean hasData, int checksum) {
    awayCount -= isAway(page) ? 1 : 0;
    entries[page] = block == Addresses.NONE ? 0 : block | OWN | (hasData ? 0 : HOLE);
    checksums[page] = hasData ? checksum : ZERO_CHECKSUM;
    awayCount += isAway(page) ? 1 : 0;
  }

  Leaf copy(boolean inSameEra) {
    var copy = new Leaf(home);
    for (int page = 0; page < PAGES; page++) {
      copy.entries[page] = inSameEra ? entries[page] : entries[page] & ~OWN;
    }
    System.arraycopy(checksums, 0, copy.checksums, 0, PAGES);
    copy.awayCount = awayCount;
    return copy;
  }
}
