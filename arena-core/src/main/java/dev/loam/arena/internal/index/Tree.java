package dev.loam.arena.internal.index;

import org.jspecify.annotations.Nullable;

/**
 * The index of one arena: a B-tree of fixed shape, three levels of branches over one leaf for each
 * window. The key is the window's number, so a node's position says which pages it covers.
 */
public final class Tree {
  /** The root's level. Leaves are at level 0. */
  public static final int HEIGHT = 3;

  public static final int MAX_WINDOWS = 1 << (HEIGHT * Branch.FANOUT_BITS);

  @Nullable Ref root;
  long era;
  final long family;
  private String owner;

  Tree(@Nullable Ref root, long era, long family, String owner) {
    this.root = root;
    this.era = era;
    this.family = family;
    this.owner = owner;
  }

  /** Returns how many windows a node at that level covers. */
  public static int span(int level) {
    return 1 << (level * Branch.FANOUT_BITS);
  }

  /** Returns which child of a branch at {@code level} leads to a window. */
  static int childIndex(int level, int window) {
    return window / span(level - 1) % Branch.FANOUT;
  }

  public @Nullable Ref root() {
    return root;
  }

  /**
   * Returns a number that changes whenever the tree is copied. No other tree shares a node that
   * this tree made in its current era.
   */
  public long era() {
    return era;
  }

  /**
   * Returns a number common to the trees that descend from one another, and so may share blocks.
   */
  public long family() {
    return family;
  }

  public int awayCount() {
    return root == null ? 0 : root.awayCount;
  }

  /** Returns what messages call the tree's arena. */
  public String owner() {
    return owner;
  }

  public void setOwner(String value) {
    owner = value;
  }
}
