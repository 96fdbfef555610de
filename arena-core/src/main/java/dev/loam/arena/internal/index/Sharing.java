package dev.loam.arena.internal.index;

import dev.loam.arena.StoreCorruptException;
import dev.loam.arena.internal.segment.Addresses;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.LongConsumer;
import java.util.function.Predicate;

/**
 * Finds out which blocks a tree shares with its <em>relatives</em>, the other trees of its
 * {@linkplain Tree#family() family}. There are no reference counts: copying a tree keeps every page
 * at its position, so a block is shared exactly if a relative has it at the same position. A node
 * made in the tree's current era is known to be unshared at once. Otherwise the newest relative,
 * which is checked first, usually gives the answer.
 *
 * <p>The blocks below a damaged node are taken to be shared. That can leak a block, but never frees
 * one that is in use.
 */
public final class Sharing {
  private record Relative(Tree tree, Ref ref) {}

  private final NodeCache nodes;
  private final Map<Long, List<Tree>> families = new HashMap<>();

  Sharing(NodeCache nodes) {
    this.nodes = nodes;
  }

  /** Returns whether another tree has the block that this tree has for a page. */
  public boolean isShared(Tree tree, int window, int page) {
    if (familyOf(tree).size() == 1) {
      return false;
    }
    Ref ref = nodes.find(tree, 0, window);
    Leaf leaf = nodes.leaf(tree, ref, window);
    long block = leaf.block(page);
    return ref != null
        && block != Addresses.NONE
        && !(ref.era == tree.era && leaf.isOwn(page))
        && anyRelative(tree, other -> nodes.leaf(other, window).block(page) == block);
  }

  /** Returns how many blocks, other than holes, the tree alone has. */
  public long exclusiveBlockCount(Tree tree) {
    var count = new long[1];
    forEachExclusive(tree, node -> count[0]++, (block, hasData) -> count[0] += hasData ? 1 : 0);
    return count[0];
  }

  /** Returns how many blocks, other than holes, belong to these trees and to no other. */
  public long exclusiveBlockCount(List<Tree> trees) {
    var count = new long[1];
    var uncounted = new HashSet<>(trees);
    // A block that several of the trees share is counted only for the first.
    for (Tree tree : trees) {
      forEachExclusive(
          tree, uncounted, node -> count[0]++, (block, hasData) -> count[0] += hasData ? 1 : 0);
      uncounted.remove(tree);
    }
    return count[0];
  }

  /** Does {@link #exclusiveBlockCount(Tree)} for every tree, reading each shared node only once. */
  public Map<Tree, Long> exclusiveBlockCounts() {
    var all = new HashMap<Tree, Long>();
    for (List<Tree> family : families.values()) {
      long[] counts = Ownership.exclusiveBlockCounts(nodes, family);
      for (int i = 0; i < counts.length; i++) {
        all.put(family.get(i), counts[i]);
      }
    }
    return all;
  }

  void add(Tree tree) {
    families.computeIfAbsent(tree.family, family -> new ArrayList<>()).add(tree);
  }

  void remove(Tree tree) {
    List<Tree> family = familyOf(tree);
    family.remove(family.lastIndexOf(tree));
    if (family.isEmpty()) {
      families.remove(tree.family);
    }
  }

  /**
   * Finds the blocks that only these trees of one family have. Returns nothing if a node that it
   * needs is damaged.
   */
  Optional<GroupWalk> exclusiveTo(List<Tree> group) {
    try {
      return Optional.of(GroupWalk.over(nodes, new HashSet<>(group), familyOf(group.getFirst())));
    } catch (StoreCorruptException hidden) {
      return Optional.empty();
    }
  }

  boolean isSharedNode(Tree tree, Ref ref, int level, int window) {
    return ref.era != tree.era
        && anyRelative(tree, other -> Ref.isSame(nodes.find(other, level, window), ref));
  }

  /** Is told of a page's block, which may be a hole. */
  @FunctionalInterface
  interface PageConsumer {
    void accept(long block, boolean hasData);
  }

  /**
   * Visits the nodes and page blocks that no relative has. It reads no node that a relative shares.
   */
  void forEachExclusive(Tree tree, LongConsumer onNode, PageConsumer onPage) {
    forEachExclusive(tree, Set.of(tree), onNode, onPage);
  }

  private void forEachExclusive(
      Tree tree, Set<Tree> ignored, LongConsumer onNode, PageConsumer onPage) {
    var relatives = new ArrayList<Relative>();
    for (Tree other : familyOf(tree).reversed()) {
      if (other.root != null && !ignored.contains(other)) {
        if (Ref.isSame(other.root, tree.root)) {
          return; // Everything is shared, as in a view of an arena that has not changed since.
        }
        relatives.add(new Relative(other, other.root));
      }
    }
    if (tree.root != null) {
      visit(new Relative(tree, tree.root), relatives, Tree.HEIGHT, 0, onNode, onPage);
    }
  }

  private void visit(
      Relative self,
      List<Relative> relatives,
      int level,
      int first,
      LongConsumer onNode,
      PageConsumer onPage) {
    if (relatives.stream().anyMatch(relative -> Ref.isSame(relative.ref, self.ref))) {
      return;
    }
    try {
      if (level == 0) {
        visitPages(self, relatives, first, onPage);
      } else {
        Branch branch = nodes.branch(self.tree, self.ref, level, first);
        List<Branch> others =
            relatives.stream().map(r -> nodes.branch(r.tree, r.ref, level, first)).toList();
        for (int i = 0; i < Branch.FANOUT; i++) {
          Ref child = branch.children[i];
          if (child != null) {
            List<Relative> below = childrenOf(relatives, others, i, child);
            int window = first + i * Tree.span(level - 1);
            visit(new Relative(self.tree, child), below, level - 1, window, onNode, onPage);
          }
        }
      }
    } catch (StoreCorruptException hidden) {
      // What lies below stays allocated, and a check reports it.
    }
    if (self.ref.isSaved()) {
      onNode.accept(self.ref.block);
    }
  }

  /**
   * Returns the relatives' children at {@code index}, without consecutive repeats. If one is the
   * same node as {@code own}, returns that one alone, which is enough to show that it is shared.
   */
  private static List<Relative> childrenOf(
      List<Relative> relatives, List<Branch> branches, int index, Ref own) {
    var below = new ArrayList<Relative>();
    for (int i = 0; i < relatives.size(); i++) {
      Ref child = branches.get(i).children[index];
      if (child != null && (below.isEmpty() || !Ref.isSame(below.getLast().ref, child))) {
        below.add(new Relative(relatives.get(i).tree, child));
        if (Ref.isSame(child, own)) {
          return List.of(below.getLast());
        }
      }
    }
    return below;
  }

  private void visitPages(
      Relative self, List<Relative> relatives, int window, PageConsumer onPage) {
    Leaf leaf = nodes.leaf(self.tree, self.ref, window);
    List<Leaf> others = relatives.stream().map(r -> nodes.leaf(r.tree, r.ref, window)).toList();
    for (int page = 0; page < Leaf.PAGES; page++) {
      long block = leaf.block(page);
      boolean isShared = false;
      for (int i = 0; i < others.size() && !isShared; i++) {
        isShared = others.get(i).block(page) == block;
      }
      if (block != Addresses.NONE && !isShared) {
        onPage.accept(block, leaf.hasData(page));
      }
    }
  }

  private boolean anyRelative(Tree tree, Predicate<Tree> test) {
    try {
      for (Tree other : familyOf(tree).reversed()) {
        if (other != tree && test.test(other)) {
          return true;
        }
      }
      return false;
    } catch (StoreCorruptException hidden) {
      return true;
    }
  }

  private List<Tree> familyOf(Tree tree) {
    return Objects.requireNonNull(families.get(tree.family), "the tree was dropped");
  }
}
