package dev.loam.nouns;

import java.util.ArrayDeque;
import java.util.Arrays;
import org.agrona.collections.LongArrayList;

/**
 * One comparison of two nouns, in time close to linear in their distinct parts.
 *
 * <p>Parts are assumed equal from the moment that they are paired, and union-find keeps those
 * classes: if the assumption is wrong, the comparison fails anyway. Remembering pairs instead would
 * be quadratic for nouns that share differently.
 */
final class Equality {
  private long work;

  /** Returns the cells, and the words of atoms, that were compared. */
  long work() {
    return work;
  }

  boolean test(Noun left, Noun right) {
    if (left.mug() != right.mug()) {
      return false;
    }
    return isSame(left, right) || testParts(left, right);
  }

  private boolean testParts(Noun left, Noun right) {
    var classes = new Classes();
    var pending = new ArrayDeque<Noun>();
    pending.push(left);
    pending.push(right);
    while (!pending.isEmpty()) {
      Noun b = pending.pop();
      Noun a = pending.pop();
      if (isSame(a, b)) {
        continue;
      }
      if (a.mug() != b.mug() || a instanceof Atom.Small || b instanceof Atom.Small) {
        return false;
      }
      if (!classes.join(a.id(), b.id())) {
        continue;
      }
      if (a instanceof Cell x && b instanceof Cell y) {
        work++;
        pending.push(x.tail());
        pending.push(y.tail());
        pending.push(x.head());
        pending.push(y.head());
      } else if (a instanceof Atom x && b instanceof Atom y) {
        work += x.bitLength() / Long.SIZE;
        if (!Arrays.equals(x.bytes(), y.bytes())) {
          return false;
        }
      } else {
        return false;
      }
    }
    return true;
  }

  private static boolean isSame(Noun a, Noun b) {
    return a instanceof Atom.Small x
        ? b instanceof Atom.Small y && x.toLong() == y.toLong()
        : a.id() == b.id();
  }

  /** Union-find over ids, with path halving. */
  private static final class Classes {
    private final Numbering ids = new Numbering();
    private final LongArrayList parents = new LongArrayList();

    /** Merges two classes, and returns whether they were apart. */
    boolean join(long a, long b) {
      int first = classOf(a);
      int second = classOf(b);
      parents.setLong(Math.max(first, second), Math.min(first, second));
      return first != second;
    }

    private int classOf(long id) {
      int member = ids.number(id);
      if (member == parents.size()) {
        parents.addLong(member);
      }
      while (parents.getLong(member) != member) {
        parents.setLong(member, parents.getLong((int) parents.getLong(member)));
        member = (int) parents.getLong(member);
      }
      return member;
    }
  }
}
