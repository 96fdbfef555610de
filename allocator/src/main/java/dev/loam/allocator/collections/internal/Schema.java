package dev.loam.allocator.collections.internal;

import dev.loam.allocator.shapes.Shape;

/** What a handle expects its collection to be. The {@link Description} says what is stored. */
public record Schema(Kind kind, Column keys, Column values) {
  /** The size of a column whose items differ in length. */
  public static final int VARIABLE = -1;

  /** The shape of values that are references for the collector to follow. */
  public static final String REFERENCE = "reference";

  /** Returns the schema of a handle that converts nothing. */
  public static Schema asStored(Description stored) {
    return new Schema(
        stored.kind(),
        new Column(Shape.AS_STORED, stored.keyBytes()),
        stored.isSet() ? Column.NONE : new Column(Shape.AS_STORED, stored.valueBytes()));
  }

  /** How a codec writes a collection's keys, or its values. */
  public record Column(Shape shape, int sizeBytes) {
    /** Stands for the keys of a list, and the values of a set. */
    public static final Column NONE = new Column(Shape.leaf(""), 0);
  }
}
