package dev.loam.nouns;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * The parts of a noun, numbered so that equal parts have the same number. Two cells are equal if
 * their parts' numbers are, so nothing is compared deeply, and colliding mugs do no harm.
 *
 * <p>A part's key is a small atom itself, or two tag bits and then either a large atom's index or
 * the numbers of a head and a tail.
 */
final class DistinctParts extends Fold {
  private static final long TAG_MASK = 3L << 62;
  private static final long CELL_TAG = 2L << 62;
  private static final long LARGE_TAG = 3L << 62;
  private static final int NUMBER_BITS = 31;

  private final Numbering keys = new Numbering();
  private final List<Atom> largeAtoms = new ArrayList<>();
  private final Map<LargeAtom, Integer> largeIndexes = new HashMap<>();
  private final int whole;

  /** Comparable, which keeps a hash map quick when mugs collide. */
  private record LargeAtom(Atom atom) implements Comparable<LargeAtom> {
    @Override
    public int compareTo(LargeAtom other) {
      return Arrays.compare(atom.bytes(), other.atom.bytes());
    }
  }

  DistinctParts(Noun noun) {
    whole = (int) fold(noun);
  }

  @Override
  long leaf(Noun noun) {
    var atom = (Atom) noun;
    if (atom instanceof Atom.Small) {
      return keys.number(atom.toLong());
    }
    int index = largeIndexes.computeIfAbsent(new LargeAtom(atom), _ -> largeAtoms.size());
    if (index == largeAtoms.size()) {
      largeAtoms.add(atom);
    }
    return keys.number(LARGE_TAG | index);
  }

  @Override
  long cell(Cell cell, long head, long tail) {
    return keys.number(CELL_TAG | head << NUMBER_BITS | tail);
  }

  int count() {
    return keys.size();
  }

  int whole() {
    return whole;
  }

  boolean isCell(int part) {
    return (keys.key(part) & TAG_MASK) == CELL_TAG;
  }

  int head(int part) {
    return (int) (keys.key(part) >>> NUMBER_BITS) & Integer.MAX_VALUE;
  }

  int tail(int part) {
    return (int) keys.key(part) & Integer.MAX_VALUE;
  }

  Atom atom(int part) {
    long key = keys.key(part);
    return key >= 0 ? Atom.of(key) : largeAtoms.get((int) key);
  }
}
