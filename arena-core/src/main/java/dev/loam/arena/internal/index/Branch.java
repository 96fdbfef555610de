package dev.loam.arena.internal.index;

import java.lang.foreign.MemorySegment;
import org.jspecify.annotations.Nullable;

/**
 * An inner node of a tree: 128 references to children, each a block, a checksum, a count of away
 * pages, a home and an era.
 */
final class Branch implements Node {
  static final int FANOUT_BITS = 7;
  static final int FANOUT = 1 << FANOUT_BITS;
  private static final int ENTRY_WORDS = 4;

  final @Nullable Ref[] children = new Ref[FANOUT];

  static Branch decode(MemorySegment block) {
    long[] words = block.toArray(U64);
    var branch = new Branch();
    for (int i = 0, at = 0; i < FANOUT; i++, at += ENTRY_WORDS) {
      if (words[at] != 0) {
        long pair = words[at + 1];
        branch.children[i] =
            new Ref(words[at], (int) pair, (int) (pair >>> 32), words[at + 2], words[at + 3]);
      }
    }
    return branch;
  }

  @Override
  public void encode(MemorySegment block) {
    for (int i = 0, at = 0; i < FANOUT; i++, at += ENTRY_WORDS) {
      Ref child = children[i];
      if (child != null) {
        long pair = Integer.toUnsignedLong(child.checksum) | (long) child.awayCount << 32;
        block.setAtIndex(U64, at, child.block);
        block.setAtIndex(U64, at + 1L, pair);
        block.setAtIndex(U64, at + 2L, child.home);
        block.setAtIndex(U64, at + 3L, child.era);
      }
    }
  }

  Branch copy() {
    var copy = new Branch();
    System.arraycopy(children, 0, copy.children, 0, FANOUT);
    return copy;
  }

  boolean isEmpty() {
    for (Ref child : children) {
      if (child != null) {
        return false;
      }
    }
    return true;
  }
}
