package dev.loam.allocator.collections.internal;

import static dev.loam.allocator.Heap.NULL;

import dev.loam.allocator.Heap;

/**
 * A B+ tree of {@link Nodes}, ordered by the unsigned bytes of its keys.
 *
 * <p>No node is empty, and an inner slot always names the least entry below it. So inner nodes own
 * no copies of keys, and a removal allocates nothing.
 */
public final class BTree implements Index {
  private static final int MAX_LEVEL = 15;
  private static final byte[] NO_BYTES = {};

  final Anchor anchor;
  final Heap heap;
  private final Entries entries;
  private final boolean prefixIsKey;

  /**
   * The way from the root to a leaf, by level. In each node it takes the last slot that is not
   * above a key. Where every slot is, that is slot 0 of an inner node, and -1 of a leaf.
   */
  static final class Trail {
    final long[] nodes;
    final int[] indexes;

    Trail(int height) {
      nodes = new long[height];
      indexes = new int[height];
    }
  }

  /** Creates a view of a sorted map's tree. */
  public BTree(Anchor anchor) {
    this.anchor = anchor;
    this.heap = anchor.heap();
    this.entries = new Entries(anchor);
    Schema.Column keys = anchor.schema().keys();
    this.prefixIsKey = keys.isFixed() && keys.sizeBytes() <= Long.BYTES;
  }

  @Override
  public Entries entries() {
    return entries;
  }

  @Override
  public long find(Header header, byte[] key) {
    return find(header, key, Nodes.prefixOf(key));
  }

  /** Looks up a key of eight bytes, the most significant first. The nodes hold all of it. */
  public long find(Header header, long key) {
    return find(header, NO_BYTES, key);
  }

  private long find(Header header, byte[] key, long prefix) {
    long node = header.data();
    if (node == NULL) {
      return NULL;
    }
    for (int level = rootLevel(node); ; level--) {
      int index = floor(node, level, key, prefix);
      if (index < 0) {
        return NULL;
      }
      if (level == 0) {
        return compare(key, prefix, node, 0, index) == 0 ? Nodes.entry(heap, node, 0, index) : NULL;
      }
      node = Nodes.child(heap, node, level, index);
    }
  }

  @Override
  public void insert(Header header, byte[] key, byte[] value) {
    Trail trail = descend(header, key);
    int height = trail.nodes.length;
    int full = 0;
    while (full < height && count(trail.nodes[full], full) == Nodes.capacity(full)) {
      full++;
    }
    anchor.beginStoring();
    // The entry, then a sibling for each full node, then a root if they all are.
    long[] fresh =
        Allocations.all(
            heap,
            1 + full + (full == height ? 1 : 0),
            i ->
                i == 0
                    ? entries.create(key, value)
                    : heap.allocate(Types.PAGE_BYTES, Types.TREE_NODE));
    long prefix = Nodes.prefixOf(key);
    long entry = fresh[0];
    long child = NULL;
    for (int level = 0; level < height; level++) {
      long node = trail.nodes[level];
      int index = trail.indexes[level] + 1;
      if (level > 0) {
        Nodes.refresh(heap, node, level, index - 1);
      }
      if (level < full) {
        long sibling = fresh[1 + level];
        // Keys that come in ascending order leave full nodes behind.
        int kept = isRightEdge(trail, level, index) ? index : Nodes.capacity(level) / 2;
        Nodes.setLevel(heap, sibling, level);
        Nodes.moveTail(heap, node, kept, sibling);
        boolean right = index >= kept;
        Nodes.insert(
            heap, right ? sibling : node, right ? index - kept : index, prefix, entry, child);
        prefix = Nodes.prefix(heap, sibling, level, 0);
        entry = Nodes.entry(heap, sibling, level, 0);
        child = sibling;
      } else if (level == full) {
        Nodes.insert(heap, node, index, prefix, entry, child);
      }
    }
    if (full == height) {
      long root = fresh[1 + full];
      Nodes.setLevel(heap, root, height);
      Nodes.insert(heap, root, 0, prefix, entry, child);
      if (height > 0) {
        Nodes.insertChild(heap, root, 0, header.data());
      }
      header.setData(root);
    }
    header.resize(header.size() + 1);
  }

  private boolean isRightEdge(Trail trail, int level, int index) {
    for (int above = level + 1; above < trail.nodes.length; above++) {
      if (trail.indexes[above] != count(trail.nodes[above], above) - 1) {
        return false;
      }
    }
    return index == Nodes.capacity(level);
  }

  @Override
  public void remove(Header header, long entry) {
    Trail trail = descend(header, entries.key(entry));
    if (trail.nodes.length == 0
        || trail.indexes[0] < 0
        || Nodes.entry(heap, trail.nodes[0], 0, trail.indexes[0]) != entry) {
      throw anchor.damaged("its keys are out of order");
    }
    anchor.beginStoring();
    Nodes.remove(heap, trail.nodes[0], trail.indexes[0]);
    for (int level = 1; level < trail.nodes.length; level++) {
      mend(trail.nodes[level], level, trail.indexes[level]);
    }
    long root = header.data();
    while (Nodes.count(heap, root) == 1 && Nodes.level(heap, root) > 0) {
      long child = Nodes.child(heap, root, 1, 0);
      heap.free(root);
      root = child;
    }
    if (Nodes.count(heap, root) == 0) {
      heap.free(root);
      root = NULL;
    }
    header.setData(root);
    header.resize(header.size() - 1);
    entries.free(entry);
  }

  /** Drops a child that has become empty, and merges one that has become small. */
  private void mend(long node, int level, int index) {
    long child = Nodes.child(heap, node, level, index);
    if (Nodes.count(heap, child) == 0) {
      Nodes.remove(heap, node, index);
      heap.free(child);
      return;
    }
    Nodes.refresh(heap, node, level, index);
    if (!merge(node, level, index)) {
      merge(node, level, index - 1);
    }
  }

  /** Joins a child and the next, if that leaves room enough not to split again soon. */
  private boolean merge(long node, int level, int index) {
    if (index < 0 || index + 1 >= count(node, level)) {
      return false;
    }
    long left = Nodes.child(heap, node, level, index);
    long right = Nodes.child(heap, node, level, index + 1);
    if (count(left, level - 1) + count(right, level - 1) > Nodes.capacity(level - 1) * 3 / 4) {
      return false;
    }
    Nodes.moveTail(heap, right, 0, left);
    Nodes.remove(heap, node, index + 1);
    heap.free(right);
    return true;
  }

  /** Returns the trail to a key; that of an empty tree has no levels. */
  Trail descend(Header header, byte[] key) {
    long node = header.data();
    Trail trail = new Trail(node == NULL ? 0 : rootLevel(node) + 1);
    long prefix = Nodes.prefixOf(key);
    for (int level = trail.nodes.length - 1; level >= 0; level--) {
      int index = floor(node, level, key, prefix);
      trail.nodes[level] = node;
      trail.indexes[level] = level == 0 ? index : Math.max(index, 0);
      if (level > 0) {
        node = Nodes.child(heap, node, level, trail.indexes[level]);
      }
    }
    return trail;
  }

  int rootLevel(long root) {
    int level = Nodes.level(heap, root);
    if (level < 0 || level > MAX_LEVEL) {
      throw anchor.damaged("its tree has %d levels".formatted(level));
    }
    return level;
  }

  /** Returns the count of a node, which must be at this level. */
  int count(long node, int level) {
    int count = Nodes.count(heap, node);
    if (count < 1 || count > Nodes.capacity(level) || Nodes.level(heap, node) != level) {
      throw anchor.damaged("the node at %d makes no sense".formatted(node));
    }
    return count;
  }

  /** Compares a key, whose prefix is given, with that of a slot. */
  int compare(byte[] key, long prefix, long node, int level, int index) {
    int order = Long.compareUnsigned(prefix, Nodes.prefix(heap, node, level, index));
    return order != 0 || prefixIsKey
        ? order
        : entries.compareKey(key, Nodes.entry(heap, node, level, index));
  }

  /** Returns the last slot that is not above a key, or -1. */
  private int floor(long node, int level, byte[] key, long prefix) {
    int low = 0;
    int high = count(node, level) - 1;
    while (low <= high) {
      int middle = (low + high) >>> 1;
      if (compare(key, prefix, node, level, middle) >= 0) {
        low = middle + 1;
      } else {
        high = middle - 1;
      }
    }
    return high;
  }
}
