package dev.loam.arena.internal.device;

import dev.loam.arena.spi.Engine;

/**
 * A <em>place</em> is a physical address in one long: a device's index in the high 24 bits and a
 * block of it in the low 40. Place 0 is the primary device's header, so it also stands for none.
 */
public final class Places {
  /** A block of a device holds one page of an arena. */
  public static final int BLOCK_BYTES = Engine.PAGE_BYTES;

  /** A slot of a device holds one window of an arena. */
  public static final int SLOT_BLOCKS = Engine.WINDOW_PAGES;

  public static final int SLOT_BYTES = SLOT_BLOCKS * BLOCK_BYTES;
  public static final long NONE = 0;

  private Places() {}

  public static long of(int device, long block) {
    return (long) device << 40 | block;
  }

  public static long ofSlot(int device, int slot) {
    return of(device, (long) slot * SLOT_BLOCKS);
  }

  public static int device(long place) {
    return (int) (place >>> 40);
  }

  public static long block(long place) {
    return place & (1L << 40) - 1;
  }

  public static long offset(long place) {
    return block(place) * BLOCK_BYTES;
  }

  public static int slot(long place) {
    return (int) (block(place) / SLOT_BLOCKS);
  }

  /** Returns the first place of the slot that holds {@code place}. */
  public static long slotStart(long place) {
    return place & -(long) SLOT_BLOCKS;
  }

  public static long bytes(int blockCount) {
    return (long) blockCount * BLOCK_BYTES;
  }
}
