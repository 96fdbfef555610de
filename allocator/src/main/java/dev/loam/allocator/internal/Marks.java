package dev.loam.allocator.internal;

import java.util.function.LongConsumer;
import org.agrona.collections.Long2ObjectHashMap;

/**
 * A set of references, on the Java heap. Each 64 KiB stretch that holds a member has a bitmap, with
 * one bit for each 16 bytes.
 */
final class Marks {
  private static final int STRETCH_SHIFT = 16;
  private static final int GRANULE_SHIFT = 4;
  private static final int STRETCH_BITS = 1 << (STRETCH_SHIFT - GRANULE_SHIFT);

  private final Long2ObjectHashMap<long[]> stretches = new Long2ObjectHashMap<>();

  /** Adds a reference, and returns whether it is new. */
  boolean add(long ref) {
    long[] bits = stretches.get(ref >>> STRETCH_SHIFT);
    if (bits == null) {
      bits = new long[STRETCH_BITS / Long.SIZE];
      stretches.put(ref >>> STRETCH_SHIFT, bits);
    }
    int bit = bitOf(ref);
    long before = bits[bit / Long.SIZE];
    bits[bit / Long.SIZE] = before | (1L << bit);
    return (before & (1L << bit)) == 0;
  }

  boolean contains(long ref) {
    long[] bits = stretches.get(ref >>> STRETCH_SHIFT);
    return bits != null && (bits[bitOf(ref) / Long.SIZE] & (1L << bitOf(ref))) != 0;
  }

  /** Visits the references in no set order, though neighbours come together. */
  void forEach(LongConsumer visitor) {
    stretches.forEachLong(
        (stretch, bits) -> {
          for (int word = 0; word < bits.length; word++) {
            for (long left = bits[word]; left != 0; left &= left - 1) {
              long bit = (long) word * Long.SIZE + Long.numberOfTrailingZeros(left);
              visitor.accept((stretch << STRETCH_SHIFT) | (bit << GRANULE_SHIFT));
            }
          }
        });
  }

  private static int bitOf(long ref) {
    return (int) (ref >>> GRANULE_SHIFT) & (STRETCH_BITS - 1);
  }
}
