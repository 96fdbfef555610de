package dev.loam.arena.internal.index;

import dev.loam.arena.StoreCorruptException;
import dev.loam.arena.internal.segment.Addresses;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.agrona.collections.Long2LongHashMap;

/**
 * Counts, for each tree of a family, the blocks that no other tree has, in one pass that reads each
 * distinct node once. As in {@link Sharing}, the blocks below a damaged node count as shared.
 */
final class Ownership {
  private static final int SHARED = -1;
  private static final int UNSEEN = -2;

  /** A node, a tree that has it, and the index of the only such tree or {@link #SHARED}. */
  private record Held(Ref ref, Tree tree, int owner) {}

  private final NodeCache nodes;
  private final long[] counts;

  private Ownership(NodeCache nodes, int treeCount) {
    this.nodes = nodes;
    this.counts = new long[treeCount];
  }

  /**
   * Returns how many blocks, other than holes, each tree alone has, in the order of {@code family}.
   */
  static long[] exclusiveBlockCounts(NodeCache nodes, List<Tree> family) {
    var roots = new HashMap<Object, Held>();
    for (int i = 0; i < family.size(); i++) {
      Tree tree = family.get(i);
      if (tree.root != null) {
        add(roots, new Held(tree.root, tree, i));
      }
    }
    var ownership = new Ownership(nodes, family.size());
    ownership.visit(roots.values(), Tree.HEIGHT, 0);
    return ownership.counts;
  }

  private static void add(Map<Object, Held> distinct, Held node) {
    distinct.merge(
        node.ref.isSaved() ? node.ref.block : node.ref,
        node,
        (known, _) -> new Held(known.ref, known.tree, SHARED));
  }

  private void visit(Collection<Held> distinct, int level, int first) {
    List<Held> owned = distinct.stream().filter(node -> node.owner != SHARED).toList();
    if (owned.isEmpty()) {
      return;
    }
    owned.forEach(node -> counts[node.owner] += node.ref.isSaved() ? 1 : 0);
    try {
      if (level == 0) {
        countPages(distinct, first);
      } else {
        childrenOf(distinct, level, first)
            .forEach(
                (i, below) -> visit(below.values(), level - 1, first + i * Tree.span(level - 1)));
      }
    } catch (StoreCorruptException hidden) {
      // The blocks below count as shared. Store.check reports the damage.
    }
  }

  private Map<Integer, Map<Object, Held>> childrenOf(
      Collection<Held> distinct, int level, int first) {
    var children = new HashMap<Integer, Map<Object, Held>>();
    for (Held node : distinct) {
      Branch branch = nodes.branch(node.tree, node.ref, level, first);
      for (int i = 0; i < Branch.FANOUT; i++) {
        Ref child = branch.children[i];
        if (child != null) {
          add(
              children.computeIfAbsent(i, _ -> new HashMap<>()),
              new Held(child, node.tree, node.owner));
        }
      }
    }
    return children;
  }

  private void countPages(Collection<Held> distinct, int window) {
    var owners = new Long2LongHashMap(UNSEEN);
    var withData = new ArrayList<Long>();
    for (Held node : distinct) {
      Leaf leaf = nodes.leaf(node.tree, node.ref, window);
      for (int page = 0; page < Leaf.PAGES; page++) {
        long block = leaf.block(page);
        boolean isFirst = !owners.containsKey(block);
        if (block != Addresses.NONE) {
          owners.put(block, isFirst ? node.owner : SHARED);
          if (isFirst && leaf.hasData(page)) {
            withData.add(block);
          }
        }
      }
    }
    for (long block : withData) {
      if (owners.get(block) != SHARED) {
        counts[(int) owners.get(block)]++;
      }
    }
  }
}
