package dev.loam.allocator.collections.internal;

import static dev.loam.allocator.Heap.NULL;
import static dev.loam.arena.spi.Engine.PAGE_BYTES;

import dev.loam.allocator.Heap;
import java.util.Arrays;
import java.util.function.LongConsumer;

/**
 * The layout of a hash table's buckets. A bucket is one page: four bytes that are not used, its
 * depth, and slots that are probed linearly. A slot is zero, or holds the top bits of a hash in its
 * high bits and an entry's reference in its low bits, so a probe seldom reads an entry that it does
 * not want.
 *
 * <p>Versions 1 and 2 kept a count in the first four bytes, which made each change write a second
 * line.
 */
final class Buckets {
  static final int SLOT_COUNT = PAGE_BYTES / Long.BYTES - 1;

  /** A bucket with this many entries splits, once an insertion meets a long run of used slots. */
  private static final int FULL_COUNT = SLOT_COUNT * 3 / 4;

  private static final int LONG_RUN_SLOTS = 32;
  private static final long DEPTH_OFFSET = Integer.BYTES;
  private static final int ALIGNMENT_BITS = 4;

  /** Enough for any aligned reference in a heap of 2 TiB. */
  private static final int REF_BITS = 41 - ALIGNMENT_BITS;

  private static final long REF_MASK = (1L << REF_BITS) - 1;

  private Buckets() {}

  /**
   * Returns whether a bucket must split before an entry with this hash is added. The entries are
   * counted only if the new one would be in a long run of used slots, which always happens before
   * the last free slot is taken.
   */
  static boolean isFull(Heap heap, long bucket, long hash) {
    int free = 0;
    for (int run = 0, index = home(hash); run < LONG_RUN_SLOTS; run++, index = next(index)) {
      if (slot(heap, bucket, index) == 0 && ++free == 2) {
        return false;
      }
    }
    int count = 0;
    for (int index = 0; index < SLOT_COUNT; index++) {
      count += slot(heap, bucket, index) == 0 ? 0 : 1;
    }
    return count >= FULL_COUNT;
  }

  /** Returns how many low bits the hashes in a bucket have in common. */
  static int depth(Heap heap, long bucket) {
    return heap.getInt(bucket + DEPTH_OFFSET);
  }

  /** Returns the slots that are in use. */
  static long[] usedSlots(Heap heap, long bucket) {
    long[] slots = new long[SLOT_COUNT];
    int count = 0;
    for (int index = 0; index < SLOT_COUNT; index++) {
      slots[count] = slot(heap, bucket, index);
      count += slots[count] == 0 ? 0 : 1;
    }
    return Arrays.copyOf(slots, count);
  }

  /** Replaces a bucket's content with the slots from {@code from} up to {@code to}. */
  static void rewrite(Heap heap, long bucket, int depth, long[] slots, int from, int to) {
    byte[] image = new byte[PAGE_BYTES];
    SipHash.setWord(image, 0, (long) depth << (DEPTH_OFFSET * Byte.SIZE));
    for (int i = from; i < to; i++) {
      int index = home(slots[i]);
      while (SipHash.word(image, slotOffset(index)) != 0) {
        index = next(index);
      }
      SipHash.setWord(image, slotOffset(index), slots[i]);
    }
    heap.putBytes(bucket, image);
  }

  static long slot(Heap heap, long bucket, int index) {
    return heap.getLong(slotRef(bucket, index));
  }

  static long entry(long slot) {
    return (slot & REF_MASK) << ALIGNMENT_BITS;
  }

  static boolean matches(long slot, long hash) {
    return (slot ^ hash) >>> REF_BITS == 0;
  }

  /** Returns the index at which the probe for a hash, or for a slot's hash, starts. */
  static int home(long hashOrSlot) {
    return (int) (((hashOrSlot >>> REF_BITS) * SLOT_COUNT) >>> (Long.SIZE - REF_BITS));
  }

  static int next(int index) {
    return index + 1 == SLOT_COUNT ? 0 : index + 1;
  }

  /** Puts an entry in a bucket, and returns whether there was room. */
  static boolean add(Heap heap, long bucket, long hash, long entry) {
    return substitute(heap, bucket, hash, NULL, entry);
  }

  /** Gives the slot of one entry to another, and returns whether there was such a slot. */
  static boolean substitute(Heap heap, long bucket, long hash, long old, long entry) {
    int index = indexOf(heap, bucket, hash, old);
    if (index >= 0) {
      heap.putLong(slotRef(bucket, index), (hash & ~REF_MASK) | (entry >>> ALIGNMENT_BITS));
    }
    return index >= 0;
  }

  /** Takes an entry out, closing the gap behind it, and returns whether it was there. */
  static boolean remove(Heap heap, long bucket, long hash, long entry) {
    int gap = indexOf(heap, bucket, hash, entry);
    if (gap < 0) {
      return false;
    }
    int start = gap;
    for (int index = next(start); index != start; index = next(index)) {
      long slot = slot(heap, bucket, index);
      if (slot == 0) {
        break;
      }
      if (Math.floorMod(index - home(slot), SLOT_COUNT) >= Math.floorMod(index - gap, SLOT_COUNT)) {
        heap.putLong(slotRef(bucket, gap), slot);
        gap = index;
      }
    }
    heap.putLong(slotRef(bucket, gap), 0);
    return true;
  }

  static void trace(Heap heap, long bucket, LongConsumer visitor) {
    for (int index = 0; index < SLOT_COUNT; index++) {
      visitor.accept(entry(slot(heap, bucket, index)));
    }
  }

  private static int indexOf(Heap heap, long bucket, long hash, long entry) {
    for (int probes = 0, index = home(hash); probes < SLOT_COUNT; probes++, index = next(index)) {
      if (entry(slot(heap, bucket, index)) == entry) {
        return index;
      }
    }
    return -1;
  }

  static long slotRef(long bucket, int index) {
    return bucket + slotOffset(index);
  }

  private static int slotOffset(int index) {
    return (index + 1) * Long.BYTES;
  }
}
