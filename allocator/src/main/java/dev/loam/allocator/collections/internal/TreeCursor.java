package dev.loam.allocator.collections.internal;

import static dev.loam.allocator.Heap.NULL;
import static dev.loam.allocator.collections.internal.NodeLayout.count;

import org.jspecify.annotations.Nullable;

/** Walks a range of a {@link BTree} in either direction. */
public final class TreeCursor implements EntryCursor {
  private final BTree tree;
  private final NodeReader nodes;
  private final CollectionHeader header;
  private final int step;
  private final @Nullable Bound end;
  private BTree.Trail trail;
  private long leaf;
  private long leafShape;
  private int index;

  /** The first index past the end of the range, or past the leaf if the range goes on. */
  private int stop;

  private long entry;

  /** Creates a cursor at the least key in a range, or at the greatest if {@code downward}. */
  public TreeCursor(BTree tree, CollectionHeader header, KeyRange range, boolean downward) {
    this.tree = tree;
    this.nodes = tree.nodes;
    this.header = header;
    this.step = downward ? -1 : 1;
    this.end = downward ? range.low() : range.high();
    Bound start = downward ? range.high() : range.low();
    long root = header.data();
    if (start == null || root == NULL) {
      trail = new BTree.Trail(root == NULL ? 0 : tree.rootLevel(root) + 1);
      if (root != NULL) {
        enter(root, trail.nodes.length - 1);
        readEntry();
      }
      return;
    }
    trail = tree.descend(header, start.key);
    openLeaf();
    // The trail ends at or below the start.
    if (trail.isExact ? !start.inclusive : !downward) {
      index += step;
    }
    readEntry();
  }

  private TreeCursor(TreeCursor other) {
    tree = other.tree;
    nodes = other.nodes;
    header = other.header;
    step = other.step;
    end = other.end;
    trail = other.trail.copy();
    leaf = other.leaf;
    leafShape = other.leafShape;
    index = other.index;
    stop = other.stop;
    entry = other.entry;
  }

  @Override
  public EntryCursor copy() {
    return new TreeCursor(this);
  }

  @Override
  public long entry() {
    return entry;
  }

  @Override
  public void advance() {
    index += step;
    readEntry();
  }

  @Override
  public void resume() {
    if (entry != NULL) {
      seek(header, tree.entries().key(entry));
    }
  }

  @Override
  public void seek(CollectionHeader now, byte[] key) {
    trail = tree.descend(now, key);
    openLeaf();
    entry = nodes.entry(leaf, leafShape, index);
  }

  /** Goes to the end, and returns how many entries it passed. It skips whole leaves. */
  public long countRest() {
    long count = 0;
    while (entry != NULL) {
      count += Math.abs(stop - index);
      index = stop;
      readEntry();
    }
    return count;
  }

  /**
   * Reads the entry at the index, first moving to the next leaf if the index has passed this one.
   */
  private void readEntry() {
    boolean isInRange = isBeforeStop() || (!isWithin(stop, leafShape) && nextLeaf());
    entry = isInRange ? nodes.entry(leaf, leafShape, index) : NULL;
  }

  private boolean isBeforeStop() {
    return (stop - index) * step > 0;
  }

  /** Returns whether there is another leaf with a key in the range. */
  private boolean nextLeaf() {
    for (int level = 1; level < trail.nodes.length; level++) {
      long shape = tree.shape(trail, level);
      trail.indexes[level] += step;
      if (isWithin(trail.indexes[level], shape)) {
        byte[] passed = tree.entries().key(firstEntry());
        enter(nodes.child(trail.nodes[level], shape, trail.indexes[level]), level - 1);
        // Without this check, a damaged tree that shares nodes could be walked almost for ever.
        if (Integer.signum(tree.entries().compareKey(passed, firstEntry())) != -step) {
          throw tree.anchor.damaged("its keys are out of order");
        }
        return isBeforeStop();
      }
    }
    return false;
  }

  /** Descends a subtree to its first leaf in the cursor's direction. */
  private void enter(long top, int topLevel) {
    long node = top;
    for (int level = topLevel; level >= 0; level--) {
      long shape = nodes.shape(node, level);
      trail.nodes[level] = node;
      trail.indexes[level] = firstIndex(shape);
      if (level > 0) {
        node = nodes.child(node, shape, trail.indexes[level]);
      }
    }
    openLeaf();
  }

  /** Moves to the leaf and index where the trail ends, and finds {@link #stop} for that leaf. */
  private void openLeaf() {
    leaf = trail.nodes[0];
    leafShape = tree.shape(trail, 0);
    index = trail.indexes[0];
    if (end == null) {
      stop = step > 0 ? count(leafShape) : -1;
      return;
    }
    int found = nodes.search(leaf, leafShape, end.key, end.firstWord);
    if (found >= 0) {
      stop = end.inclusive ? found + step : found;
    } else {
      stop = step > 0 ? ~found : NodeReader.floor(found);
    }
  }

  private long firstEntry() {
    return nodes.entry(leaf, leafShape, firstIndex(leafShape));
  }

  private int firstIndex(long shape) {
    return step > 0 ? 0 : count(shape) - 1;
  }

  private static boolean isWithin(int index, long shape) {
    return index >= 0 && index < count(shape);
  }
}
