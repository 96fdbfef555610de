package dev.loam.allocator.collections.internal;

import static dev.loam.allocator.Heap.NULL;
import static dev.loam.allocator.collections.internal.NodeLayout.CHILD_OFFSET;
import static dev.loam.allocator.collections.internal.NodeLayout.ENTRY_OFFSET;
import static dev.loam.allocator.collections.internal.NodeLayout.MAX_PREFIX_BYTES;
import static dev.loam.allocator.collections.internal.NodeLayout.ORDER_OFFSET;
import static dev.loam.allocator.collections.internal.NodeLayout.count;
import static dev.loam.allocator.collections.internal.NodeLayout.isPacked;
import static dev.loam.allocator.collections.internal.NodeLayout.level;
import static dev.loam.allocator.collections.internal.NodeLayout.prefixBytes;
import static dev.loam.allocator.collections.internal.NodeLayout.slotBytes;
import static dev.loam.allocator.collections.internal.NodeLayout.slotOffset;

import dev.loam.allocator.Heap;
import java.util.ArrayList;
import java.util.List;

/** Changes one tree's nodes, one at a time. Only {@link #create} allocates. */
final class NodeWriter {
  /** What a slot refers to. In a leaf the child is NULL. */
  record Member(long entry, long child) {}

  private final Heap heap;
  private final Entries entries;
  private final NodeReader nodes;

  NodeWriter(Heap heap, Entries entries, NodeReader nodes) {
    this.heap = heap;
    this.entries = entries;
    this.nodes = nodes;
  }

  /** Returns whether a node of this shape has room for {@link #insert}. */
  static boolean hasRoom(long shape) {
    return !isPacked(shape) && count(shape) < NodeLayout.capacity(level(shape));
  }

  /** Returns a node's members in ascending order. */
  List<Member> members(long node, long shape) {
    List<Member> members = new ArrayList<>(count(shape) + 1);
    for (int index = 0; index < count(shape); index++) {
      long slot = nodes.slotRef(node, shape, index);
      long child = level(shape) == 0 ? NULL : heap.getLong(slot + CHILD_OFFSET);
      members.add(new Member(heap.getLong(slot + ENTRY_OFFSET), child));
    }
    return members;
  }

  long create(int level, List<Member> members) {
    long node = heap.allocate(NodeLayout.sizeBytes(level), Types.TREE_NODE);
    rewrite(node, level, members);
    return node;
  }

  /**
   * Gives a node these members and the longest prefix that they allow. A packed node becomes
   * unpacked.
   */
  void rewrite(long node, int level, List<Member> members) {
    long first = members.getFirst().entry();
    int prefixBytes = nodes.headIsKey ? 0 : sharedBytes(first, members.getLast().entry());
    long shape = NodeLayout.shape(members.size(), level, prefixBytes);
    byte[] image = new byte[slotOffset(shape, members.size())];
    SipHash.setWord(image, 0, shape);
    for (int at = 0; at < prefixBytes; at += Long.BYTES) {
      SipHash.setWord(image, NodeLayout.prefixOffset(level) + at, entries.keyWord(first, at));
    }
    for (int slot = 0; slot < members.size(); slot++) {
      Member member = members.get(slot);
      int offset = slotOffset(shape, slot);
      image[ORDER_OFFSET + slot] = (byte) slot;
      SipHash.setWord(image, offset, entries.keyWord(member.entry(), prefixBytes));
      SipHash.setWord(image, offset + ENTRY_OFFSET, member.entry());
      if (level > 0) {
        SipHash.setWord(image, offset + CHILD_OFFSET, member.child());
      }
    }
    heap.putBytes(node, image);
  }

  /** Adds a member, which has this key, to a node that {@link #hasRoom}. */
  void insert(long node, long shape, int index, byte[] key, Member member) {
    if (nodes.comparePrefix(key, node, shape) != 0) {
      List<Member> members = members(node, shape);
      members.add(index, member);
      rewrite(node, level(shape), members);
      return;
    }
    int count = count(shape);
    fill(node + slotOffset(shape, count), shape, key, member);
    byte[] order = new byte[count - index + 1];
    order[0] = (byte) count;
    if (index < count) {
      heap.getBytes(node + ORDER_OFFSET + index, order, 1, count - index);
    }
    heap.putBytes(node + ORDER_OFFSET + index, order);
    heap.putInt(node, count + 1);
  }

  /** Replaces a member with one that takes the same place in the order. */
  void replace(long node, long shape, int index, Member member) {
    byte[] key = entries.key(member.entry());
    if (nodes.comparePrefix(key, node, shape) == 0) {
      fill(nodes.slotRef(node, shape, index), shape, key, member);
    } else {
      List<Member> members = members(node, shape);
      members.set(index, member);
      rewrite(node, level(shape), members);
    }
  }

  /** Removes a member. The last slot fills the gap, unless the node is packed. */
  void remove(long node, long shape, int index) {
    int last = count(shape) - 1;
    int slotBytes = slotBytes(level(shape));
    long gap = nodes.slotRef(node, shape, index);
    if (isPacked(shape)) {
      heap.copy(gap + slotBytes, gap, (long) (last - index) * slotBytes);
    } else {
      byte[] order = heap.getBytes(node + ORDER_OFFSET, last + 1);
      byte freed = order[index];
      System.arraycopy(order, index + 1, order, index, last - index);
      for (int i = 0; i < last; i++) {
        if (order[i] == (byte) last) {
          order[i] = freed;
          heap.putBytes(gap, heap.getBytes(node + slotOffset(shape, last), slotBytes));
        }
      }
      heap.putBytes(node + ORDER_OFFSET, order);
    }
    heap.putInt(node, last);
  }

  /** Drops all of a node's members but {@code kept}, which are its first ones. */
  void truncate(long node, long shape, List<Member> kept) {
    if (isPacked(shape)) {
      heap.putInt(node, kept.size());
    } else {
      rewrite(node, level(shape), kept);
    }
  }

  private void fill(long slot, long shape, byte[] key, Member member) {
    heap.putLong(slot, NodeReader.word(key, prefixBytes(shape)));
    heap.putLong(slot + ENTRY_OFFSET, member.entry());
    if (level(shape) > 0) {
      heap.putLong(slot + CHILD_OFFSET, member.child());
    }
  }

  private int sharedBytes(long first, long last) {
    int limit = Math.clamp(entries.keyLength(first), 0, MAX_PREFIX_BYTES);
    for (int at = 0; at < limit; at += Long.BYTES) {
      long difference = entries.keyWord(first, at) ^ entries.keyWord(last, at);
      if (difference != 0) {
        return Math.min(limit, at + Long.numberOfLeadingZeros(difference) / Byte.SIZE);
      }
    }
    return limit;
  }
}
