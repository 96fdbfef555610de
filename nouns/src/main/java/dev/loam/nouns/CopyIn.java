package dev.loam.nouns;

/**
 * Writes into a heap the parts of a noun that the heap lacks. Each result is a word that stands for
 * a noun; see {@link NounMemory}.
 */
final class CopyIn extends Fold {
  private final NounMemory memory;

  /**
   * Where {@link #stopsAt} found its cell. It is kept here, as another thread may change the cell's
   * {@link Noun#likelyRef()}.
   */
  private long foundRef;

  CopyIn(NounMemory memory) {
    this.memory = memory;
  }

  @Override
  boolean stopsAt(Cell cell) {
    return find(cell);
  }

  @Override
  long leaf(Noun noun) {
    return switch (noun) {
      case Atom.Small atom -> NounMemory.wordOf(atom);
      case Atom atom -> find(atom) ? foundRef : memory.writeAtom(atom);
      case Cell _ -> foundRef;
    };
  }

  @Override
  long cell(Cell cell, long head, long tail) {
    return memory.writeCell(cell, head, tail);
  }

  private boolean find(Noun noun) {
    foundRef = noun.likelyRef();
    return memory.holds(noun, foundRef);
  }
}
