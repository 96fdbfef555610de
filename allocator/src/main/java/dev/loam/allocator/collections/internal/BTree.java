package dev.loam.allocator.collections.internal;

import static dev.loam.allocator.Heap.NULL;
import static dev.loam.allocator.collections.internal.NodeLayout.capacity;
import static dev.loam.allocator.collections.internal.NodeLayout.count;

import dev.loam.allocator.Heap;
import dev.loam.allocator.collections.internal.NodeWriter.Member;
import dev.loam.allocator.internal.Steps;
import java.util.List;

/**
 * A B+ tree whose nodes {@link NodeReader} reads, ordered by the unsigned bytes of its keys.
 *
 * <p>No node is empty, and an inner slot always names the least entry below it. So inner nodes own
 * no copies of keys, and a removal allocates nothing. An insertion first makes room, in steps that
 * each make one allocation and leave a valid tree. The same steps replace the packed nodes of
 * version 1, as insertions reach them.
 */
public final class BTree implements Index {
  private static final int MAX_LEVEL = 15;

  /** More steps than making room can take: a packed leaf needs nine, and any other level fewer. */
  private static final int MAX_STEPS = 10 * MAX_LEVEL;

  private static final byte[] NO_BYTES = {};

  final Anchor anchor;
  final NodeReader nodes;
  private final Heap heap;
  private final Steps steps;
  private final Entries entries;
  private final NodeWriter writer;

  /**
   * The path from the root to a leaf, by level. In each node it takes the last index whose key is
   * not above the key sought. If all are above, it takes 0 in an inner node, and -1 in a leaf.
   */
  static final class Trail {
    final long[] nodes;
    final int[] indexes;

    /** Whether the leaf has the key. */
    boolean isExact;

    Trail(int height) {
      nodes = new long[height];
      indexes = new int[height];
    }

    Trail copy() {
      var copy = new Trail(nodes.length);
      System.arraycopy(nodes, 0, copy.nodes, 0, nodes.length);
      System.arraycopy(indexes, 0, copy.indexes, 0, nodes.length);
      return copy;
    }
  }

  BTree(Anchor anchor, Entries entries) {
    this.anchor = anchor;
    this.heap = anchor.heap();
    this.steps = anchor.steps();
    this.entries = entries;
    this.nodes = new NodeReader(anchor, entries);
    this.writer = new NodeWriter(heap, entries, nodes);
  }

  @Override
  public Entries entries() {
    return entries;
  }

  @Override
  public long find(CollectionHeader header, byte[] key) {
    return find(header, key, NodeReader.word(key, 0));
  }

  /** Looks up a key of eight bytes, the most significant first. The nodes hold all of it. */
  public long find(CollectionHeader header, long key) {
    return find(header, NO_BYTES, key);
  }

  private long find(CollectionHeader header, byte[] key, long firstWord) {
    long node = header.data();
    if (node == NULL) {
      return NULL;
    }
    for (int level = rootLevel(node); ; level--) {
      long shape = nodes.shape(node, level);
      int found = nodes.search(node, shape, key, firstWord);
      if (found >= 0) {
        return nodes.entry(node, shape, found);
      }
      if (level == 0 || NodeReader.floor(found) < 0) {
        return NULL;
      }
      node = nodes.child(node, shape, NodeReader.floor(found));
    }
  }

  @Override
  public long findOrInsert(CollectionHeader header, byte[] key, byte[] value) {
    Trail trail = descend(header, key);
    if (trail.isExact) {
      return entryAt(trail);
    }
    anchor.beginStoring();
    long entry = entries.create(key, value);
    try {
      header.upgrade();
      if (trail.nodes.length == 0) {
        header.setData(writer.create(0, List.of(new Member(entry, NULL))));
      } else {
        trail = makeRoom(header, trail, key);
      }
    } catch (RuntimeException e) {
      entries.free(entry);
      throw e;
    }
    if (trail.nodes.length > 0) {
      insert(trail, key, entry);
    }
    header.resize(header.size() + 1);
    return NULL;
  }

  private void insert(Trail trail, byte[] key, long entry) {
    int index = trail.indexes[0] + 1;
    writer.insert(trail.nodes[0], shape(trail, 0), index, key, new Member(entry, NULL));
    for (int level = 1; index == 0 && level < trail.nodes.length; level++) {
      refresh(trail, level);
    }
  }

  /** Splits or unpacks nodes until the key's leaf has room, and returns the trail to the key. */
  private Trail makeRoom(CollectionHeader header, Trail first, byte[] key) {
    Trail trail = first;
    for (int steps = 0; !NodeWriter.hasRoom(shape(trail, 0)); steps++) {
      if (steps > MAX_STEPS) {
        throw anchor.damaged("its keys are out of order");
      }
      int level = 0;
      while (level + 1 < trail.nodes.length && !NodeWriter.hasRoom(shape(trail, level + 1))) {
        level++;
      }
      if (count(shape(trail, level)) < capacity(level)) {
        unpack(header, trail, level);
      } else if (level + 1 < trail.nodes.length) {
        split(trail, level);
      } else {
        header.setData(writer.create(level + 1, List.of(memberFor(trail.nodes[level], level))));
      }
      header.resize(header.size()); // Invalidates cursors, even if the next step fails.
      trail = descend(header, key);
    }
    return trail;
  }

  /** Replaces a packed node with a new one. */
  private void unpack(CollectionHeader header, Trail trail, int level) {
    long packed = trail.nodes[level];
    long node = writer.create(level, writer.members(packed, shape(trail, level)));
    int above = level + 1;
    if (above == trail.nodes.length) {
      header.setData(node);
    } else {
      writer.replace(
          trail.nodes[above], shape(trail, above), trail.indexes[above], memberFor(node, level));
    }
    heap.free(packed);
  }

  /** Moves the last members of a node to a new sibling, for which its parent has room. */
  private void split(Trail trail, int level) {
    long node = trail.nodes[level];
    long shape = shape(trail, level);
    List<Member> members = writer.members(node, shape);
    // Keys that come in ascending order leave nearly full nodes behind.
    boolean isAppending = isRightEdge(trail);
    int kept = members.size() - (isAppending ? 1 : capacity(level) / 2);
    long sibling = writer.create(level, members.subList(kept, members.size()));
    if (isAppending) {
      writer.remove(node, shape, kept);
    } else {
      writer.truncate(node, shape, members.subList(0, kept));
    }
    long least = members.get(kept).entry();
    writer.insert(
        trail.nodes[level + 1],
        shape(trail, level + 1),
        trail.indexes[level + 1] + 1,
        entries.key(least),
        new Member(least, sibling));
  }

  private boolean isRightEdge(Trail trail) {
    for (int level = 0; level < trail.nodes.length; level++) {
      if (trail.indexes[level] != count(shape(trail, level)) - 1) {
        return false;
      }
    }
    return true;
  }

  @Override
  public void remove(CollectionHeader header, long entry) {
    Trail trail = descend(header, entries.key(entry));
    if (!trail.isExact || entryAt(trail) != entry) {
      throw anchor.damaged("its keys are out of order");
    }
    anchor.beginStoring();
    header.upgrade();
    writer.remove(trail.nodes[0], shape(trail, 0), trail.indexes[0]);
    for (int level = 1; level < trail.nodes.length; level++) {
      mend(trail, level);
    }
    long root = header.data();
    for (int level = trail.nodes.length - 1; level > 0 && countOf(root) == 1; level--) {
      long child = nodes.child(root, nodes.shape(root, level), 0);
      heap.free(root);
      root = child;
    }
    if (countOf(root) == 0) {
      heap.free(root);
      root = NULL;
    }
    header.setData(root);
    header.resize(header.size() - 1);
    entries.free(entry);
  }

  @Override
  public void substitute(CollectionHeader header, long old, long fresh) {
    Trail trail = descend(header, entries.key(old));
    if (!trail.isExact || entryAt(trail) != old) {
      throw anchor.damaged("its keys are out of order");
    }
    writer.replace(trail.nodes[0], shape(trail, 0), trail.indexes[0], new Member(fresh, NULL));
    for (int level = 1; level < trail.nodes.length; level++) {
      refresh(trail, level);
    }
  }

  @Override
  public EntryCursor cursor(CollectionHeader header) {
    return new TreeCursor(this, header, KeyRange.ALL, false);
  }

  /** Drops a child that has become empty, and merges one that has become small. */
  private void mend(Trail trail, int level) {
    long node = trail.nodes[level];
    long child = trail.nodes[level - 1];
    int index = trail.indexes[level];
    if (countOf(child) == 0) {
      writer.remove(node, shape(trail, level), index);
      heap.free(child);
      return;
    }
    refresh(trail, level);
    if (countOf(child) < capacity(level - 1) / 2 && !merge(node, level, index)) {
      merge(node, level, index - 1);
    }
  }

  /** Joins a child and the next, if that leaves room enough not to split again soon. */
  private boolean merge(long node, int level, int index) {
    long shape = nodes.shape(node, level);
    if (index < 0 || index + 1 >= count(shape)) {
      return false;
    }
    long left = nodes.child(node, shape, index);
    long right = nodes.child(node, shape, index + 1);
    long leftShape = nodes.shape(left, level - 1);
    long rightShape = nodes.shape(right, level - 1);
    if (count(leftShape) + count(rightShape) > capacity(level - 1) * 3 / 4) {
      return false;
    }
    List<Member> members = writer.members(left, leftShape);
    members.addAll(writer.members(right, rightShape));
    writer.rewrite(left, level - 1, members);
    writer.remove(node, shape, index + 1);
    heap.free(right);
    return true;
  }

  /** Points a slot at its child's least entry, and stores nothing if it already points there. */
  private void refresh(Trail trail, int level) {
    Member member = memberFor(trail.nodes[level - 1], level - 1);
    long shape = shape(trail, level);
    if (nodes.entry(trail.nodes[level], shape, trail.indexes[level]) != member.entry()) {
      writer.replace(trail.nodes[level], shape, trail.indexes[level], member);
    }
  }

  /** Returns the trail to a key; that of an empty tree has no levels. */
  Trail descend(CollectionHeader header, byte[] key) {
    long node = header.data();
    Trail trail = new Trail(node == NULL ? 0 : rootLevel(node) + 1);
    long firstWord = NodeReader.word(key, 0);
    for (int level = trail.nodes.length - 1; level >= 0; level--) {
      long shape = nodes.shape(node, level);
      int found = nodes.search(node, shape, key, firstWord);
      trail.nodes[level] = node;
      if (level == 0) {
        trail.indexes[0] = NodeReader.floor(found);
        trail.isExact = found >= 0;
      } else {
        trail.indexes[level] = Math.max(NodeReader.floor(found), 0);
        node = nodes.child(node, shape, trail.indexes[level]);
      }
    }
    return trail;
  }

  int rootLevel(long root) {
    int level = NodeLayout.level(steps.getLong(root));
    if (level > MAX_LEVEL) {
      throw anchor.damaged("its tree has %d levels".formatted(level));
    }
    return level;
  }

  long shape(Trail trail, int level) {
    return nodes.shape(trail.nodes[level], level);
  }

  private long entryAt(Trail trail) {
    return nodes.entry(trail.nodes[0], shape(trail, 0), trail.indexes[0]);
  }

  /** Returns the member that represents a node in its parent. */
  private Member memberFor(long node, int level) {
    return new Member(nodes.entry(node, nodes.shape(node, level), 0), node);
  }

  /** Returns the count of a node that a removal may have left empty. */
  private int countOf(long node) {
    return count(steps.getLong(node));
  }
}
