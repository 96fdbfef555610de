package dev.loam.arena.internal.index;

import dev.loam.arena.internal.device.Places;
import dev.loam.arena.internal.device.Volume;
import dev.loam.arena.internal.os.Scratchpad;
import dev.loam.arena.internal.segment.AddressTable;
import java.lang.foreign.MemorySegment;
import java.util.LinkedHashMap;
import java.util.function.IntConsumer;
import org.jspecify.annotations.Nullable;

/**
 * Reads trees: loads nodes on demand, verifies them, and caches those used most recently. Any
 * number of threads may read while none changes a tree.
 */
public final class NodeCache {
  private static final int CACHED_NODES = 2048;

  /** Receives the nodes of a tree, each before its children and in the order of their windows. */
  @FunctionalInterface
  public interface Visitor {
    /** Returns whether to go on to a branch's children. */
    boolean visit(Ref ref, int level, int firstWindow);
  }

  private final Volume volume;
  private final AddressTable table;
  private final LinkedHashMap<Long, Node> cache = new LinkedHashMap<>(16, 0.75f, true);

  NodeCache(Volume volume, AddressTable table) {
    this.volume = volume;
    this.table = table;
  }

  /** Returns a window's leaf, which is {@link Leaf#EMPTY} if the tree has none. */
  public Leaf leaf(Tree tree, int window) {
    return leaf(tree, find(tree, 0, window), window);
  }

  public Leaf leaf(Tree tree, @Nullable Ref ref, int window) {
    return ref == null ? Leaf.EMPTY : (Leaf) load(tree, ref, 0, window);
  }

  /** Returns the reference to the node at {@code level} that covers a window. */
  public @Nullable Ref find(Tree tree, int level, int window) {
    Ref ref = tree.root;
    for (int at = Tree.HEIGHT; at > level && ref != null; at--) {
      ref = branch(tree, ref, at, window).children[Tree.childIndex(at, window)];
    }
    return ref;
  }

  public void walk(Tree tree, Visitor visitor) {
    walk(tree, tree.root, Tree.HEIGHT, 0, visitor);
  }

  /** Reads a node, only to see that it is intact. */
  public void verify(Tree tree, Ref ref, int level, int window) {
    if (ref.isSaved()) {
      read(tree, ref, level, window);
    }
  }

  /** Visits, in order, the windows for which two trees do not share a leaf. */
  public void forEachDifferentWindow(Tree a, NodeCache nodesOfB, Tree b, IntConsumer action) {
    new Object() {
      void compare(@Nullable Ref x, @Nullable Ref y, int level, int first) {
        if (Ref.isSame(x, y)) {
          return;
        }
        if (level == 0) {
          action.accept(first);
          return;
        }
        Branch left = x == null ? new Branch() : branch(a, x, level, first);
        Branch right = y == null ? new Branch() : nodesOfB.branch(b, y, level, first);
        for (int i = 0; i < Branch.FANOUT; i++) {
          compare(left.children[i], right.children[i], level - 1, first + i * Tree.span(level - 1));
        }
      }
    }.compare(a.root, b.root, Tree.HEIGHT, 0);
  }

  Branch branch(Tree tree, Ref ref, int level, int window) {
    return (Branch) load(tree, ref, level, window);
  }

  Node load(Tree tree, Ref ref, int level, int window) {
    Node node = ref.unsaved;
    if (node == null) {
      synchronized (cache) {
        node = cache.get(ref.block);
      }
    }
    if (node == null) {
      node = read(tree, ref, level, window);
      remember(ref.block, node);
    }
    if (node instanceof Leaf != (level == 0)) {
      throw volume.damage("the index of " + tree.owner() + " has one node at two levels");
    }
    return node;
  }

  void remember(long block, Node node) {
    synchronized (cache) {
      cache.put(block, node);
      if (cache.size() > CACHED_NODES) {
        cache.pollFirstEntry();
      }
    }
  }

  void forget(long block) {
    synchronized (cache) {
      cache.remove(block);
    }
  }

  private void walk(Tree tree, @Nullable Ref ref, int level, int first, Visitor visitor) {
    if (ref != null && visitor.visit(ref, level, first) && level > 0) {
      Branch branch = branch(tree, ref, level, first);
      for (int i = 0; i < Branch.FANOUT; i++) {
        walk(tree, branch.children[i], level - 1, first + i * Tree.span(level - 1), visitor);
      }
    }
  }

  private Node read(Tree tree, Ref ref, int level, int window) {
    try (Scratchpad pad = Scratchpad.borrow()) {
      MemorySegment block = pad.bytes().asSlice(0, Places.BLOCK_BYTES);
      long place = table.resolveStored(ref.block, volume);
      volume.read(place, block);
      if (pad.crc(0, Places.BLOCK_BYTES) != ref.checksum) {
        long first = (long) (window - window % Tree.span(level)) * Places.SLOT_BYTES;
        throw volume.damage(
            "the index node at %s, for the %d MiB of %s from byte %d on, fails its checksum"
                .formatted(volume.describe(place), Tree.span(level), tree.owner(), first));
      }
      return level == 0 ? Leaf.decode(block) : Branch.decode(block);
    }
  }
}
