package dev.loam.arena.internal.segment;

import dev.loam.arena.spi.Engine;

/**
 * A <em>block address</em> is a logical address in one long: a segment's number times 256, plus a
 * block of it. Segments are numbered from 1 and no number is used twice, so 0 stands for none.
 */
public final class Addresses {
  public static final long NONE = 0;

  private static final int INDEX_BITS = Engine.WINDOW_SHIFT - Engine.PAGE_SHIFT;

  private Addresses() {}

  public static long of(long segment, int index) {
    return segment << INDEX_BITS | index;
  }

  public static long segment(long block) {
    return block >>> INDEX_BITS;
  }

  public static int index(long block) {
    return (int) (block & (Engine.WINDOW_PAGES - 1));
  }
}
