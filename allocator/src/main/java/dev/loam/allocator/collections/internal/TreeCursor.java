package dev.loam.allocator.collections.internal;

import static dev.loam.allocator.Heap.NULL;

import dev.loam.allocator.Heap;
import org.jspecify.annotations.Nullable;

/** Walks a range of a {@link BTree} in either direction. */
public final class TreeCursor implements Cursor {
  private final BTree tree;
  private final Heap heap;
  private final Header header;
  private final int step;
  private final @Nullable Bound end;
  private BTree.Trail trail;
  private long entry;

  /** Creates a cursor at the least key in a range, or at the greatest if {@code downward}. */
  public TreeCursor(BTree tree, Header header, Range range, boolean downward) {
    this.tree = tree;
    this.heap = tree.heap;
    this.header = header;
    this.step = downward ? -1 : 1;
    this.end = downward ? range.low() : range.high();
    Bound start = downward ? range.high() : range.low();
    long root = header.data();
    if (start == null || root == NULL) {
      trail = new BTree.Trail(root == NULL ? 0 : tree.rootLevel(root) + 1);
      if (root != NULL) {
        enter(root, trail.nodes.length - 1);
        arrive();
      }
      return;
    }
    trail = tree.descend(header, start.key);
    boolean exact = trail.indexes[0] >= 0 && compare(start) == 0;
    // The trail ends at or below the start.
    if (exact ? !start.inclusive : !downward) {
      trail.indexes[0] += step;
    }
    settle();
  }

  @Override
  public long entry() {
    return entry;
  }

  @Override
  public void advance() {
    trail.indexes[0] += step;
    settle();
  }

  @Override
  public void resume() {
    if (entry != NULL) {
      trail = tree.descend(header, tree.entries().key(entry));
    }
  }

  /** Goes to the end, and returns how many entries it passed. It skips whole leaves. */
  public long countRest() {
    long count = 0;
    while (entry != NULL) {
      int from = trail.indexes[0];
      trail.indexes[0] = edge(trail.nodes[0], 0, step);
      if (isPastEnd()) {
        trail.indexes[0] = from;
      }
      count += Math.abs(trail.indexes[0] - from) + 1;
      advance();
    }
    return count;
  }

  /** Goes on to the next leaf if the trail has run off this one. */
  private void settle() {
    int level = 0;
    while (trail.indexes[level] < 0
        || trail.indexes[level] >= tree.count(trail.nodes[level], level)) {
      if (++level == trail.nodes.length) {
        entry = NULL;
        return;
      }
      trail.indexes[level] += step;
    }
    if (level > 0) {
      byte[] passed = tree.entries().key(edgeEntry(-step));
      enter(Nodes.child(heap, trail.nodes[level], level, trail.indexes[level]), level - 1);
      // Nodes that damage has made shared could otherwise be walked almost for ever.
      if (Integer.signum(tree.entries().compareKey(passed, edgeEntry(-step))) != -step) {
        throw tree.anchor.damaged("its keys are out of order");
      }
    }
    arrive();
  }

  private void arrive() {
    entry = isPastEnd() ? NULL : Nodes.entry(heap, trail.nodes[0], 0, trail.indexes[0]);
  }

  /** Follows the near edge of a subtree down to a leaf. */
  private void enter(long top, int topLevel) {
    long node = top;
    for (int level = topLevel; level >= 0; level--) {
      trail.nodes[level] = node;
      trail.indexes[level] = edge(node, level, -step);
      if (level > 0) {
        node = Nodes.child(heap, node, level, trail.indexes[level]);
      }
    }
  }

  private long edgeEntry(int side) {
    return Nodes.entry(heap, trail.nodes[0], 0, edge(trail.nodes[0], 0, side));
  }

  private int edge(long node, int level, int side) {
    int count = tree.count(node, level);
    return side < 0 ? 0 : count - 1;
  }

  private boolean isPastEnd() {
    if (end == null) {
      return false;
    }
    int order = Integer.signum(compare(end));
    return order == -step || (order == 0 && !end.inclusive);
  }

  private int compare(Bound bound) {
    return tree.compare(bound.key, bound.prefix, trail.nodes[0], 0, trail.indexes[0]);
  }
}
