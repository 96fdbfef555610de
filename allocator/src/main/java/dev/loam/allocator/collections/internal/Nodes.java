package dev.loam.allocator.collections.internal;

import dev.loam.allocator.Heap;
import java.util.function.LongConsumer;

/**
 * The layout of a tree's nodes. A node is one page: its count, its level, which is 0 for a leaf,
 * and sorted slots. A slot holds the first eight bytes of a key, which settle most comparisons, and
 * that key's entry. Above the leaves it also holds a child, of which the entry is the least.
 */
final class Nodes {
  private static final int LEVEL_OFFSET = Integer.BYTES;
  private static final int SLOTS_OFFSET = 2 * Integer.BYTES;
  private static final int ENTRY_OFFSET = Long.BYTES;
  private static final int CHILD_OFFSET = 2 * Long.BYTES;

  private Nodes() {}

  static int capacity(int level) {
    return (Types.PAGE_BYTES - SLOTS_OFFSET) / slotBytes(level);
  }

  static int count(Heap heap, long node) {
    return heap.getInt(node);
  }

  static int level(Heap heap, long node) {
    return heap.getInt(node + LEVEL_OFFSET);
  }

  static void setLevel(Heap heap, long node, int level) {
    heap.putInt(node + LEVEL_OFFSET, level);
  }

  static long prefixOf(byte[] key) {
    long prefix = 0;
    for (int i = 0; i < Long.BYTES; i++) {
      prefix = (prefix << Byte.SIZE) | (i < key.length ? key[i] & 0xFF : 0);
    }
    return prefix;
  }

  static long prefix(Heap heap, long node, int level, int index) {
    return heap.getLong(slot(node, level, index));
  }

  static long entry(Heap heap, long node, int level, int index) {
    return heap.getLong(slot(node, level, index) + ENTRY_OFFSET);
  }

  static long child(Heap heap, long node, int level, int index) {
    return heap.getLong(slot(node, level, index) + CHILD_OFFSET);
  }

  /** Opens a slot and fills it. A leaf has no use for {@code child}. */
  static void insert(Heap heap, long node, int index, long prefix, long entry, long child) {
    int level = level(heap, node);
    int count = count(heap, node);
    long slot = slot(node, level, index);
    heap.copy(slot, slot + slotBytes(level), (long) (count - index) * slotBytes(level));
    heap.putLong(slot, prefix);
    heap.putLong(slot + ENTRY_OFFSET, entry);
    if (level > 0) {
      heap.putLong(slot + CHILD_OFFSET, child);
    }
    heap.putInt(node, count + 1);
  }

  static void insertChild(Heap heap, long node, int index, long child) {
    insert(heap, node, index, prefix(heap, child, 0, 0), entry(heap, child, 0, 0), child);
  }

  /** Brings a slot in step with its child's least key, with no store if it is so already. */
  static void refresh(Heap heap, long node, int level, int index) {
    long child = child(heap, node, level, index);
    if (entry(heap, node, level, index) != entry(heap, child, 0, 0)) {
      heap.copy(slot(child, 0, 0), slot(node, level, index), CHILD_OFFSET);
    }
  }

  static void remove(Heap heap, long node, int index) {
    int level = level(heap, node);
    int count = count(heap, node) - 1;
    long slot = slot(node, level, index);
    heap.copy(slot + slotBytes(level), slot, (long) (count - index) * slotBytes(level));
    heap.putInt(node, count);
  }

  /** Moves the slots from {@code index} on to the end of another node of the same level. */
  static void moveTail(Heap heap, long from, int index, long to) {
    int level = level(heap, from);
    int moved = count(heap, from) - index;
    int held = count(heap, to);
    heap.copy(slot(from, level, index), slot(to, level, held), (long) moved * slotBytes(level));
    heap.putInt(from, index);
    heap.putInt(to, held + moved);
  }

  static void trace(Heap heap, long node, LongConsumer visitor) {
    int level = level(heap, node);
    int count = Math.min(count(heap, node), capacity(level));
    for (int i = 0; i < count; i++) {
      visitor.accept(level == 0 ? entry(heap, node, 0, i) : child(heap, node, level, i));
    }
  }

  private static int slotBytes(int level) {
    return level == 0 ? CHILD_OFFSET : CHILD_OFFSET + Long.BYTES;
  }

  private static long slot(long node, int level, int index) {
    return node + SLOTS_OFFSET + (long) index * slotBytes(level);
  }
}
