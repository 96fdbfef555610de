package dev.loam.allocator.collections.internal;

import static dev.loam.arena.spi.Engine.PAGE_BYTES;

import dev.loam.allocator.Heap;
import java.util.function.LongConsumer;

/**
 * The layout of a tree's nodes, designed so that an insertion or a removal writes only two lines of
 * a leaf.
 *
 * <pre>
 * shape    8 bytes: the count (4), the level (1), which is 0 for a leaf, the layout (1), and the
 *          length of the prefix (2)
 * order    a byte for each key, in ascending order: the number of its slot
 * prefix   a line: what all of the node's keys begin with, as words that compare as numbers
 * slots    in no order, and with no gaps
 * </pre>
 *
 * A slot holds a key's <em>head</em>, which is the eight bytes after the prefix and decides most
 * comparisons, and that key's entry. Above the leaves it also holds a child, whose least entry is
 * the slot's entry. A key is padded with zeros to make up a prefix or a head.
 *
 * <p>Version 1 wrote <em>packed</em> nodes, whose layout is 0. Such a node is a page with no order
 * and no prefix: its slots are sorted, and follow the shape.
 */
final class NodeLayout {
  static final int ORDER_OFFSET = Long.BYTES;
  static final int MAX_PREFIX_BYTES = 64;
  static final int ENTRY_OFFSET = Long.BYTES;
  static final int CHILD_OFFSET = 2 * Long.BYTES;

  private static final int PACKED = 0;
  private static final int ORDERED = 1;

  /** As many slots as let the shape and the order fit in one line. */
  private static final int LEAF_SLOTS = 56;

  private static final int INNER_SLOTS = 160;
  private static final int LEAF_BYTES = 1024;

  private NodeLayout() {}

  static long shape(int count, int level, int prefixBytes) {
    return count | (long) level << 32 | (long) ORDERED << 40 | (long) prefixBytes << 48;
  }

  static int count(long shape) {
    return (int) shape;
  }

  static int level(long shape) {
    return (int) (shape >>> 32) & 0xFF;
  }

  static boolean isPacked(long shape) {
    return layout(shape) == PACKED;
  }

  static int prefixBytes(long shape) {
    return (int) (shape >>> 48);
  }

  /** Returns whether a node at this level could have this shape. */
  static boolean isSound(long shape, int level) {
    return level(shape) == level
        && layout(shape) <= ORDERED
        && count(shape) >= 1
        && count(shape) <= maxCount(shape)
        && prefixBytes(shape) <= (isPacked(shape) ? 0 : MAX_PREFIX_BYTES);
  }

  /** Returns how many slots a new node has. */
  static int capacity(int level) {
    return level == 0 ? LEAF_SLOTS : INNER_SLOTS;
  }

  static int sizeBytes(int level) {
    return level == 0 ? LEAF_BYTES : PAGE_BYTES;
  }

  static int slotBytes(int level) {
    return level == 0 ? CHILD_OFFSET : CHILD_OFFSET + Long.BYTES;
  }

  static int prefixOffset(int level) {
    return slotsOffset(level) - MAX_PREFIX_BYTES;
  }

  static int slotOffset(long shape, int slot) {
    int level = level(shape);
    return (isPacked(shape) ? Long.BYTES : slotsOffset(level)) + slot * slotBytes(level);
  }

  static void trace(Heap heap, long node, LongConsumer visitor) {
    long shape = heap.getLong(node);
    int offset = level(shape) == 0 ? ENTRY_OFFSET : CHILD_OFFSET;
    int count = Math.min(count(shape), maxCount(shape));
    for (int slot = 0; slot < count; slot++) {
      visitor.accept(heap.getLong(node + slotOffset(shape, slot) + offset));
    }
  }

  private static int layout(long shape) {
    return (int) (shape >>> 40) & 0xFF;
  }

  private static int maxCount(long shape) {
    int level = level(shape);
    return isPacked(shape) ? (PAGE_BYTES - Long.BYTES) / slotBytes(level) : capacity(level);
  }

  private static int slotsOffset(int level) {
    return sizeBytes(level) - capacity(level) * slotBytes(level);
  }
}
