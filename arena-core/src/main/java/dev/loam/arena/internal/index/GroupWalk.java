package dev.loam.arena.internal.index;

import dev.loam.arena.internal.segment.Addresses;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import org.agrona.collections.LongArrayList;
import org.agrona.collections.LongHashSet;
import org.jspecify.annotations.Nullable;

/**
 * Finds the blocks that belong to a group of trees and to no other tree of their family. It reads
 * each distinct node once, whereas walking the trees one by one would read a shared node once for
 * each tree.
 */
final class GroupWalk {
  /** A node, and one of the trees that have it. */
  private record Held(Ref ref, Tree tree) {}

  /** The distinct nodes at one position, in the trees inside the group and in those outside it. */
  private record Position(Map<Object, Held> inside, Map<Object, Held> outside) {
    Position() {
      this(new HashMap<>(), new HashMap<>());
    }
  }

  final LongArrayList nodeBlocks = new LongArrayList();
  final LongArrayList pageBlocks = new LongArrayList();
  private final NodeCache nodes;

  private GroupWalk(NodeCache nodes) {
    this.nodes = nodes;
  }

  /** Changes nothing, and throws if a node that it needs is damaged. */
  static GroupWalk over(NodeCache nodes, Set<Tree> group, List<Tree> family) {
    var roots = new Position();
    family.forEach(
        tree -> add(group.contains(tree) ? roots.inside : roots.outside, tree.root, tree));
    var walk = new GroupWalk(nodes);
    walk.visit(roots, Tree.HEIGHT, 0);
    return walk;
  }

  private static void add(Map<Object, Held> distinct, @Nullable Ref ref, Tree tree) {
    if (ref != null) {
      distinct.putIfAbsent(ref.isSaved() ? ref.block : ref, new Held(ref, tree));
    }
  }

  private void visit(Position position, int level, int first) {
    position.inside.keySet().removeIf(position.outside::containsKey);
    if (position.inside.isEmpty()) {
      return;
    }
    if (level == 0) {
      visitPages(position, first);
    } else {
      childrenOf(position, level, first)
          .forEach((i, below) -> visit(below, level - 1, first + i * Tree.span(level - 1)));
    }
    for (Held node : position.inside.values()) {
      if (node.ref.isSaved()) {
        nodeBlocks.addLong(node.ref.block);
      }
    }
  }

  private Map<Integer, Position> childrenOf(Position position, int level, int first) {
    var children = new TreeMap<Integer, Position>();
    for (Held node : position.inside.values()) {
      Branch branch = nodes.branch(node.tree, node.ref, level, first);
      for (int i = 0; i < Branch.FANOUT; i++) {
        Ref child = branch.children[i];
        if (child != null) {
          add(children.computeIfAbsent(i, _ -> new Position()).inside, child, node.tree);
        }
      }
    }
    for (Held node : position.outside.values()) {
      Branch branch = nodes.branch(node.tree, node.ref, level, first);
      children.forEach((i, below) -> add(below.outside, branch.children[i], node.tree));
    }
    return children;
  }

  private void visitPages(Position position, int window) {
    var seen = new LongHashSet();
    seen.add(Addresses.NONE);
    for (Held node : position.outside.values()) {
      Leaf leaf = nodes.leaf(node.tree, node.ref, window);
      for (int page = 0; page < Leaf.PAGES; page++) {
        seen.add(leaf.block(page));
      }
    }
    for (Held node : position.inside.values()) {
      Leaf leaf = nodes.leaf(node.tree, node.ref, window);
      for (int page = 0; page < Leaf.PAGES; page++) {
        if (seen.add(leaf.block(page))) {
          pageBlocks.addLong(leaf.block(page));
        }
      }
    }
  }
}
