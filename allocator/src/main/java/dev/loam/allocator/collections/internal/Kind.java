package dev.loam.allocator.collections.internal;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** What a collection is. */
public enum Kind {
  HASH_MAP(1, "hash map"),
  SORTED_MAP(2, "sorted map"),
  LIST(3, "list"),
  STRING(4, "string"),
  BYTE_ARRAY(5, "byte array");

  /** The number that a header holds. */
  final int code;

  private final String label;

  Kind(int code, String label) {
    this.code = code;
    this.label = label;
  }

  static @Nullable Kind of(int code) {
    return Arrays.stream(values()).filter(kind -> kind.code == code).findAny().orElse(null);
  }

  /** Returns whether the collection has keys. */
  public boolean isMap() {
    return this == HASH_MAP || this == SORTED_MAP;
  }

  @Override
  public String toString() {
    return label;
  }
}
