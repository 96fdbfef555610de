package dev.loam.nouns;

import java.util.ArrayDeque;
import org.agrona.collections.LongArrayList;

/**
 * Reduces a noun to a long, from the leaves up, without recursion. Each cell and large atom is
 * reduced once, however often it is shared.
 */
abstract class Fold {
  private final Numbering seenIds = new Numbering();
  private final LongArrayList seenResults = new LongArrayList();

  /** Returns whether {@link #leaf} can reduce a cell, so that its parts need no visit. */
  boolean stopsAt(Cell cell) {
    return false;
  }

  /** Reduces an atom, or a cell that the fold stops at. */
  abstract long leaf(Noun noun);

  /** Reduces a cell, given the results for its parts. */
  abstract long cell(Cell cell, long head, long tail);

  final long fold(Noun noun) {
    var open = new ArrayDeque<Cell>();
    var heads =
        new LongArrayList(); // For each open cell whose head is done: the result, then its depth.
    Noun next = noun;
    while (true) {
      long result;
      int seen = next instanceof Atom.Small ? Numbering.ABSENT : seenIds.find(next.id());
      if (seen != Numbering.ABSENT) {
        result = seenResults.getLong(seen);
      } else if (next instanceof Cell cell && !stopsAt(cell)) {
        open.push(cell);
        next = cell.head();
        continue;
      } else {
        result = remember(next, leaf(next));
      }
      while (!heads.isEmpty() && heads.getLong(heads.size() - 1) == open.size()) {
        heads.popLong();
        Cell cell = open.pop();
        result = remember(cell, cell(cell, heads.popLong(), result));
      }
      if (open.isEmpty()) {
        return result;
      }
      heads.pushLong(result);
      heads.pushLong(open.size());
      next = open.element().tail();
    }
  }

  private long remember(Noun noun, long result) {
    if (!(noun instanceof Atom.Small) && seenIds.number(noun.id()) == seenResults.size()) {
      seenResults.addLong(result);
    }
    return result;
  }
}
