package dev.loam.arena.internal.segment;

/**
 * A <em>block address</em> is a logical address in one long: a segment's number times 256, plus a
 * block of it. Segments are numbered from 1 and no number is used twice, so 0 stands for none.
 */
public final class Addresses {
  public static final long NONE = 0;

  private Addresses() {}

  public static long of(long segment, int index) {
    return segment << 8 | index;
  }

  public static long segment(long block) {
    return block >>> 8;
  }

  public static int index(long block) {
    return (int) (block & 255);
  }
}
