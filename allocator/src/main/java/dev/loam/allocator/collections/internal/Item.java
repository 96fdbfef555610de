package dev.loam.allocator.collections.internal;

import dev.loam.allocator.shapes.Conversion;
import org.jspecify.annotations.Nullable;

/** A copy of a stored key, value or element, made within a step and decoded after it. */
public final class Item {
  /** The version of the shape that it is stored in. */
  public final int version;

  private final byte[] stored;
  private final @Nullable Conversion conversion;

  Item(byte[] stored, int version, @Nullable Conversion conversion) {
    this.version = version;
    this.stored = stored;
    this.conversion = conversion;
  }

  /** Returns the bytes as the handle's codec would have written them. */
  public byte[] bytes() {
    return conversion == null ? stored : conversion.apply(stored);
  }
}
