package dev.loam.arena.internal.index;

import static java.util.stream.Collectors.groupingBy;

import dev.loam.arena.internal.device.Volume;
import dev.loam.arena.internal.segment.Addresses;
import dev.loam.arena.internal.segment.SpaceMap;
import java.lang.foreign.MemorySegment;
import java.util.BitSet;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.function.LongConsumer;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * Changes trees, and keeps the space map in step: a block is live exactly while a tree has it. A
 * tree changes a node in place only if it made that node in its current {@linkplain Tree#era() era}
 * and has not saved it. It copies any other node first.
 */
public final class Forest {
  private final SpaceMap space;
  private final NodeCache nodes;
  private final Sharing sharing;
  private final LongConsumer onRelease;
  private long nextEra = 1;
  private int unsavedCount;

  /** Makes an empty forest, which tells {@code onRelease} of each data block that it frees. */
  public Forest(Volume volume, SpaceMap space, LongConsumer onRelease) {
    this.space = space;
    this.nodes = new NodeCache(volume, space.table());
    this.sharing = new Sharing(nodes);
    this.onRelease = onRelease;
  }

  public NodeCache nodes() {
    return nodes;
  }

  public Sharing sharing() {
    return sharing;
  }

  public long nextEra() {
    return nextEra;
  }

  public void raiseNextEra(long era) {
    nextEra = Math.max(nextEra, era);
  }

  /** Returns an upper bound on the number of nodes that wait in memory for a checkpoint. */
  public int unsavedCount() {
    return unsavedCount;
  }

  public Tree create(long family, String owner) {
    return restore(null, nextEra++, family, owner);
  }

  /** Adds a tree that a checkpoint recorded, whose blocks are live already. */
  public Tree restore(@Nullable Ref root, long era, long family, String owner) {
    var tree = new Tree(root, era, family, owner);
    sharing.add(tree);
    return tree;
  }

  /** Copies a tree in constant time. */
  public Tree copy(Tree source, String owner) {
    source.era = nextEra++;
    return restore(source.root, nextEra++, source.family, owner);
  }

  /** Removes a tree, and frees the blocks that no other tree has. */
  public void drop(Tree tree) {
    sharing.forEachExclusive(tree, this::retire, (block, hasData) -> release(block));
    sharing.remove(tree);
  }

  /** Drops several trees, reading each node that they or their relatives share only once. */
  public void dropAll(List<Tree> trees) {
    for (List<Tree> group : trees.stream().collect(groupingBy(Tree::family)).values()) {
      GroupWalk found = group.size() == 1 ? null : sharing.exclusiveTo(group).orElse(null);
      if (found == null) {
        // For a lone tree, or a damaged family: this frees every block that no damaged node hides.
        group.forEach(this::drop);
      } else {
        found.pageBlocks.forEachOrderedLong(this::release);
        found.nodeBlocks.forEachOrderedLong(this::retire);
        group.forEach(sharing::remove);
      }
    }
  }

  /**
   * Sets a page's block and checksum. The block must be a free one, {@link Addresses#NONE}, or the
   * page's current block if no other tree shares that.
   */
  public void setPage(Tree tree, int window, int page, long block, boolean hasData, int checksum) {
    long old = nodes.leaf(tree, window).block(page);
    boolean frees = old != block && old != Addresses.NONE && !sharing.isShared(tree, window, page);
    edit(
        tree,
        window,
        leaf -> {
          Objects.requireNonNull(leaf).set(page, block, hasData, checksum);
          return leaf;
        });
    if (frees) {
      release(old);
    }
    if (old != block && block != Addresses.NONE) {
      space.claim(block);
    }
  }

  /** Puts a whole window in an empty segment, or makes it zero if {@code home} is 0. */
  public void setWindow(Tree tree, int window, long home, BitSet dataPages, int[] checksums) {
    Leaf old = nodes.leaf(tree, window);
    var freed = new BitSet();
    for (int page = 0; page < Leaf.PAGES; page++) {
      freed.set(page, old.block(page) != Addresses.NONE && !sharing.isShared(tree, window, page));
    }
    var fresh = new Leaf(home);
    dataPages.stream().forEach(page -> fresh.set(page, fresh.block(page), true, checksums[page]));
    edit(tree, window, leaf -> home == 0 ? null : fresh);
    freed.stream().forEach(page -> release(old.block(page)));
    for (int page = 0; home != 0 && page < Leaf.PAGES; page++) {
      space.claim(fresh.block(page));
    }
  }

  /** Writes one node to a free index block, and says where. */
  @FunctionalInterface
  public interface NodeWriter {
    Saved write(Consumer<MemorySegment> encoder);
  }

  /** Where a node was written. */
  public record Saved(long block, int checksum) {}

  /**
   * Saves the unsaved nodes of the trees, children first. If saving fails at some node, a later
   * call goes on from there.
   *
   * @param exclusively runs an action while no other thread reads a tree
   */
  public void save(Iterable<Tree> trees, NodeWriter writer, Consumer<Runnable> exclusively) {
    trees.forEach(tree -> save(tree.root, writer, exclusively));
    unsavedCount = 0;
  }

  private void save(@Nullable Ref ref, NodeWriter writer, Consumer<Runnable> exclusively) {
    Node node = ref == null ? null : ref.unsaved;
    if (ref == null || node == null) {
      return;
    }
    if (node instanceof Branch branch) {
      for (Ref child : branch.children) {
        save(child, writer, exclusively);
      }
    }
    Saved saved = writer.write(node::encode);
    exclusively.accept(
        () -> {
          space.claim(saved.block);
          nodes.remember(saved.block, node);
          ref.block = saved.block;
          ref.checksum = saved.checksum;
          ref.unsaved = null;
        });
  }

  private void edit(Tree tree, int window, UnaryOperator<@Nullable Leaf> change) {
    tree.root = edit(tree, tree.root, Tree.HEIGHT, window, change);
  }

  private @Nullable Ref edit(
      Tree tree, @Nullable Ref old, int level, int window, UnaryOperator<@Nullable Leaf> change) {
    Ref ref = own(tree, old, level, window);
    if (ref.unsaved instanceof Branch branch) {
      int index = Tree.childIndex(level, window);
      Ref child = branch.children[index];
      ref.awayCount -= child == null ? 0 : child.awayCount;
      child = edit(tree, child, level - 1, window, change);
      ref.awayCount += child == null ? 0 : child.awayCount;
      branch.children[index] = child;
      return child == null && branch.isEmpty() ? null : ref;
    }
    Leaf leaf = change.apply((Leaf) ref.unsaved);
    if (leaf == null) {
      return null;
    }
    ref.unsaved = leaf;
    ref.home = leaf.home();
    ref.awayCount = leaf.awayCount();
    return ref;
  }

  /** Returns a reference to a node that the tree may change. */
  private Ref own(Tree tree, @Nullable Ref old, int level, int window) {
    if (old != null && old.era == tree.era && !old.isSaved()) {
      return old;
    }
    unsavedCount++;
    if (old == null) {
      return new Ref(level == 0 ? new Leaf(0) : new Branch(), tree.era);
    }
    Node copy =
        switch (nodes.load(tree, old, level, window)) {
          case Branch branch -> branch.copy();
          case Leaf leaf -> leaf.copy(old.era == tree.era);
        };
    if (old.isSaved() && !sharing.isSharedNode(tree, old, level, window)) {
      retire(old.block);
    }
    var ref = new Ref(copy, tree.era);
    ref.awayCount = old.awayCount;
    return ref;
  }

  private void retire(long block) {
    space.retire(block);
    nodes.forget(block);
  }

  private void release(long block) {
    space.release(block);
    onRelease.accept(block);
  }
}
