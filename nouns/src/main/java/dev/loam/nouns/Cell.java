package dev.loam.nouns;

/** An ordered pair of nouns. */
public abstract sealed class Cell extends Noun {
  private final long id;

  private Cell(long id, int mug) {
    super(mug);
    this.id = id;
  }

  /** Returns the transient cell {@code [head tail]}. */
  public static Cell of(Noun head, Noun tail) {
    return new Transient(head, tail);
  }

  /** Returns cells nested to the right: {@code [a b c]} is {@code [a [b c]]}. */
  public static Cell of(Noun first, Noun second, Noun... rest) {
    Noun tail = rest.length == 0 ? second : rest[rest.length - 1];
    for (int i = rest.length - 2; i >= -1; i--) {
      tail = of(i < 0 ? second : rest[i], tail);
    }
    return of(first, tail);
  }

  /** Returns the first of the pair. */
  public abstract Noun head();

  /** Returns the second of the pair. */
  public abstract Noun tail();

  @Override
  final long id() {
    return id;
  }

  /** A cell in Java's memory. Its parts may be handles. */
  static final class Transient extends Cell {
    private final Noun head;
    private final Noun tail;
    private long likelyRef;

    private Transient(Noun head, Noun tail) {
      super(newId(), Mug.ofCell(head.mug(), tail.mug()));
      this.head = head;
      this.tail = tail;
    }

    @Override
    public Noun head() {
      return head;
    }

    @Override
    public Noun tail() {
      return tail;
    }

    @Override
    long likelyRef() {
      return likelyRef;
    }

    @Override
    void copiedTo(long ref) {
      likelyRef = ref;
    }
  }

  /** A handle on a cell. It keeps none of its parts, so walking a noun takes no memory. */
  static final class Stored extends Cell {
    private final NounMemory memory;
    private final long ref;

    Stored(NounMemory memory, long ref, long id, int mug) {
      super(id, mug);
      this.memory = memory;
      this.ref = ref;
    }

    @Override
    public Noun head() {
      return memory.partOf(this, true);
    }

    @Override
    public Noun tail() {
      return memory.partOf(this, false);
    }

    @Override
    long likelyRef() {
      return ref;
    }
  }
}
