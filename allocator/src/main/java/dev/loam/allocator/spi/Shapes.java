package dev.loam.allocator.spi;

import dev.loam.allocator.collections.Codec;
import dev.loam.allocator.collections.Codecs;
import dev.loam.allocator.shapes.Shape;

/** The bridge between a {@link Codec} and its {@link Shape}. */
@SuppressWarnings("exports")
public final class Shapes {
  private Shapes() {}

  /**
   * Returns the tree of any codec. An application's codec does not expose one, so this wraps it in
   * a built-in codec, which does.
   */
  public static Shape of(Codec<?> codec) {
    return ((Shape.Source) Codecs.optional(codec)).tree().part(0);
  }
}
