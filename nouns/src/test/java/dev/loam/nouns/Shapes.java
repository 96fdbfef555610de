package dev.loam.nouns;

/** Nouns that defeat recursion, and nouns that defeat whatever ignores sharing. */
final class Shapes {
  private Shapes() {}

  /** Returns {@code [count ... 2 1 0]}. */
  static Noun list(int count) {
    Noun list = Atom.ZERO;
    for (int i = 1; i <= count; i++) {
      list = Cell.of(Atom.of(i), list);
    }
    return list;
  }

  static Noun leftSpine(int depth) {
    Noun spine = Atom.ZERO;
    for (int i = 1; i <= depth; i++) {
      spine = Cell.of(spine, Atom.of(i));
    }
    return spine;
  }

  /** Returns a tree of 2^depth leaves, made of {@code depth} cells. */
  static Noun tower(int depth, Noun leaf) {
    Noun tower = leaf;
    for (int i = 0; i < depth; i++) {
      tower = Cell.of(tower, tower);
    }
    return tower;
  }
}
