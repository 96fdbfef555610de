package dev.loam.allocator.collections.internal;

import static dev.loam.allocator.collections.internal.NodeLayout.CHILD_OFFSET;
import static dev.loam.allocator.collections.internal.NodeLayout.ENTRY_OFFSET;
import static dev.loam.allocator.collections.internal.NodeLayout.ORDER_OFFSET;
import static dev.loam.allocator.collections.internal.NodeLayout.count;
import static dev.loam.allocator.collections.internal.NodeLayout.isPacked;
import static dev.loam.allocator.collections.internal.NodeLayout.level;
import static dev.loam.allocator.collections.internal.NodeLayout.prefixBytes;
import static dev.loam.allocator.collections.internal.NodeLayout.slotOffset;

import dev.loam.allocator.internal.Steps;
import dev.loam.arena.StoreCorruptException;

/**
 * Reads and searches one tree's nodes, of either {@link NodeLayout}. An <em>index</em> counts a
 * node's keys in ascending order, wherever their slots are.
 */
final class NodeReader {
  /** Whether a head holds all of a key. Nodes then have no prefix. */
  final boolean headIsKey;

  private final Anchor anchor;
  private final Steps steps;
  private final Entries entries;

  NodeReader(Anchor anchor, Entries entries) {
    this.anchor = anchor;
    this.steps = anchor.steps();
    this.entries = entries;
    this.headIsKey = entries.keyBytes != Schema.VARIABLE && entries.keyBytes <= Long.BYTES;
  }

  /** Returns eight bytes of a key padded with zeros, the first as the most significant. */
  static long word(byte[] key, int offset) {
    int left = key.length - offset;
    if (left <= 0) {
      return 0;
    }
    if (key.length >= Long.BYTES) {
      int from = Math.min(offset, key.length - Long.BYTES);
      return Long.reverseBytes(SipHash.word(key, from)) << ((offset - from) * Byte.SIZE);
    }
    long word = 0;
    for (int i = 0; i < left; i++) {
      word |= (key[offset + i] & 0xFFL) << ((Long.BYTES - 1 - i) * Byte.SIZE);
    }
    return word;
  }

  /** Turns what {@link #search} returned into the last index that is not above the key, or -1. */
  static int floor(int found) {
    return found >= 0 ? found : ~found - 1;
  }

  /** Returns the shape of a node, which must be at this level. */
  long shape(long node, int level) {
    long shape = steps.getLong(node);
    if (!NodeLayout.isSound(shape, level)) {
      throw senseless(node);
    }
    return shape;
  }

  long entry(long node, long shape, int index) {
    return steps.getLong(slotRef(node, shape, index) + ENTRY_OFFSET);
  }

  long child(long node, long shape, int index) {
    return steps.getLong(slotRef(node, shape, index) + CHILD_OFFSET);
  }

  long slotRef(long node, long shape, int index) {
    int slot = isPacked(shape) ? index : steps.getByte(node + ORDER_OFFSET + index) & 0xFF;
    if (slot >= count(shape)) {
      throw senseless(node);
    }
    return node + slotOffset(shape, slot);
  }

  /**
   * Returns the index of a key, or the complement of the index that it would get.
   *
   * @param firstWord the key's {@link #word} at 0, which is all that is read if {@link #headIsKey}
   */
  int search(long node, long shape, byte[] key, long firstWord) {
    int low = 0;
    int high = count(shape);
    long head = firstWord;
    if (prefixBytes(shape) > 0) {
      int order = comparePrefix(key, node, shape);
      if (order != 0) {
        return order < 0 ? ~low : ~high;
      }
      head = word(key, prefixBytes(shape));
    }
    if (level(shape) == 0 && !isPacked(shape)) {
      // A leaf is seldom in the processor's cache. The misses of a binary search would come one
      // after another, but those of a linear scan overlap. Counting the smaller and larger heads
      // leaves only the equal ones to search.
      long slots = node + slotOffset(shape, 0);
      long signed = head + Long.MIN_VALUE;
      for (int slot = 0; slot < count(shape); slot++) {
        long other = steps.getLong(slots + (long) slot * NodeLayout.slotBytes(0)) + Long.MIN_VALUE;
        low += other < signed ? 1 : 0;
        high -= other > signed ? 1 : 0;
      }
    }
    while (low < high) {
      int middle = (low + high) >>> 1;
      long slot = slotRef(node, shape, middle);
      int order = Long.compareUnsigned(head, steps.getLong(slot));
      if (order == 0 && !headIsKey) {
        long entry = steps.getLong(slot + ENTRY_OFFSET);
        entries.prefetchValue(entry);
        order = entries.compareKey(key, entry);
      }
      if (order == 0) {
        return middle;
      } else if (order > 0) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return ~low;
  }

  /** Compares the start of a key with a node's prefix. */
  int comparePrefix(byte[] key, long node, long shape) {
    long prefix = node + NodeLayout.prefixOffset(level(shape));
    for (int at = 0; at < prefixBytes(shape); at += Long.BYTES) {
      int spareBits = Math.max(0, at + Long.BYTES - prefixBytes(shape)) * Byte.SIZE;
      long own = word(key, at) >>> spareBits;
      long stored = steps.getLong(prefix + at) >>> spareBits;
      if (own != stored) {
        return Long.compareUnsigned(own, stored);
      }
    }
    return 0;
  }

  StoreCorruptException senseless(long node) {
    return anchor.damaged("the node at %d makes no sense".formatted(node));
  }
}
