package dev.loam.arena.internal.index;

import dev.loam.arena.internal.segment.Addresses;
import org.jspecify.annotations.Nullable;

/**
 * A reference to a node, with enough facts about the node to map a window without reading its leaf.
 * A changed node is held here, unsaved, until a checkpoint gives it a block; trees that share it
 * share this object, and so all learn of that block. A saved reference never changes.
 */
public final class Ref {
  long block;
  int checksum;
  int awayCount;
  long home;
  final long era;
  @Nullable Node unsaved;

  /** Refers to a saved node. */
  public Ref(long block, int checksum, int awayCount, long home, long era) {
    this.block = block;
    this.checksum = checksum;
    this.awayCount = awayCount;
    this.home = home;
    this.era = era;
  }

  Ref(Node node, long era) {
    this(Addresses.NONE, 0, 0, 0, era);
    this.unsaved = node;
  }

  static boolean isSame(@Nullable Ref a, @Nullable Ref b) {
    return a == b || (a != null && b != null && a.isSaved() && a.block == b.block);
  }

  public boolean isSaved() {
    return unsaved == null;
  }

  public long block() {
    return block;
  }

  public int checksum() {
    return checksum;
  }

  /** Returns how many pages below this node are not at home. */
  public int awayCount() {
    return awayCount;
  }

  /** Returns a leaf's home segment, or 0. */
  public long home() {
    return home;
  }

  /** Returns the {@link Tree#era()} in which the node was made. */
  public long era() {
    return era;
  }
}
