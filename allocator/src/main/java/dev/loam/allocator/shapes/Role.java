package dev.loam.allocator.shapes;

/** What items are to their collection, which decides how their shape may change. */
public enum Role {
  /** Values or elements. Each says which version of the shape it has. */
  VALUES,

  /** Like values, but every change is a new version, so that a standby notices each change. */
  EVENTS,

  /** Keys that are found by their bytes. All have one shape, which a codec may only rearrange. */
  HASHED_KEYS,

  /** Keys that are ordered by their bytes, which therefore stay exactly as they are. */
  SORTED_KEYS;

  boolean isKeys() {
    return this == HASHED_KEYS || this == SORTED_KEYS;
  }
}
