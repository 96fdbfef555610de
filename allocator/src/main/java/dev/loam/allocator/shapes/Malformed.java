package dev.loam.allocator.shapes;

/** Some bytes are not what their codec would have written. The message is a clause. */
public final class Malformed extends RuntimeException {
  /** Takes a clause such as "an enum has no constant 7". */
  public Malformed(String problem) {
    super(problem);
  }

  /** Returns the failure of a read past the end of an item. */
  public static Malformed pastEnd(int itemBytes) {
    return new Malformed("its codec read past the end of an item of %d bytes".formatted(itemBytes));
  }

  /** Returns the failure of a read that stopped before the end of an item. */
  public static Malformed leftOver(int readBytes, int itemBytes) {
    return new Malformed("its codec read %d of an item's %d bytes".formatted(readBytes, itemBytes));
  }

  /** Returns the failure of a read that went past {@link Shape#MAX_DEPTH}. */
  public static Malformed tooDeep() {
    return new Malformed("its records are nested more than %d deep".formatted(Shape.MAX_DEPTH));
  }
}
