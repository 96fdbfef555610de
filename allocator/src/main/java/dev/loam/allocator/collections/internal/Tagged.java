package dev.loam.allocator.collections.internal;

/** A reference to an item, with the version of the item's shape in its top two bytes. */
final class Tagged {
  private static final int REF_BITS = 48;

  private Tagged() {}

  static long of(long ref, int version) {
    return ref | (long) version << REF_BITS;
  }

  static long ref(long tagged) {
    return tagged & (1L << REF_BITS) - 1;
  }

  static int version(long tagged) {
    return (int) (tagged >>> REF_BITS);
  }
}
