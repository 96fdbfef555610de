package dev.loam.allocator.collections.internal;

import org.jspecify.annotations.Nullable;

/** The facts about a collection that are fixed when it is created. */
public record Schema(Kind kind, Column keys, Column values) {
  /** The size of a column whose items differ in length. */
  public static final int VARIABLE = -1;

  /** The shape of values that are references for the collector to follow. */
  public static final String REFERENCE = "reference";

  /** How a collection's keys, or its values, are encoded. */
  public record Column(String shape, int sizeBytes) {
    /** Stands for the keys of a collection that has none. */
    public static final Column NONE = new Column("", 0);

    boolean isFixed() {
      return sizeBytes != VARIABLE;
    }

    boolean isReference() {
      return shape.equals(REFERENCE);
    }

    private @Nullable String differenceFrom(Column stored, String path) {
      if (!shape.equals(stored.shape)) {
        return Shapes.difference(path, stored.shape, shape);
      }
      return sizeBytes == stored.sizeBytes
          ? null
          : "%s is stored with %s, but the codec has %s".formatted(path, stored.size(), size());
    }

    private String size() {
      return isFixed() ? sizeBytes + " bytes" : "no fixed size";
    }
  }

  /** Says what keeps this schema from opening a collection, or returns null if nothing does. */
  @Nullable String differenceFrom(Schema stored) {
    if (kind != stored.kind) {
      return "it is a %s, not a %s".formatted(stored.kind, kind);
    }
    String difference = keys.differenceFrom(stored.keys, "key");
    return difference != null
        ? difference
        : values.differenceFrom(stored.values, kind == Kind.LIST ? "element" : "value");
  }

  @Override
  public String toString() {
    return switch (kind) {
      case HASH_MAP, SORTED_MAP -> "%s from %s to %s".formatted(kind, keys.shape, values.shape);
      case LIST -> "list of " + values.shape;
      case STRING, BYTE_ARRAY -> kind.toString();
    };
  }
}
