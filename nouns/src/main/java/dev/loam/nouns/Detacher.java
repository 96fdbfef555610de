package dev.loam.nouns;

import java.util.ArrayList;
import java.util.List;

/**
 * Replaces the handles in a noun with transient copies. Each result is an index into {@link #made}.
 */
final class Detacher extends Fold {
  private final List<Noun> made = new ArrayList<>();

  Noun detach(Noun noun) {
    return made.get((int) fold(noun));
  }

  @Override
  long leaf(Noun noun) {
    return keep(noun instanceof Atom.Stored atom ? Atom.owning(atom.bytes()) : noun);
  }

  @Override
  @SuppressWarnings("ReferenceEquality") // An equal part may still be a handle.
  long cell(Cell cell, long headIndex, long tailIndex) {
    Noun head = made.get((int) headIndex);
    Noun tail = made.get((int) tailIndex);
    boolean isUnchanged =
        cell instanceof Cell.Transient && cell.head() == head && cell.tail() == tail;
    return keep(isUnchanged ? cell : Cell.of(head, tail));
  }

  private long keep(Noun noun) {
    made.add(noun);
    return made.size() - 1L;
  }
}
