package dev.loam.allocator.spi;

import dev.loam.allocator.collections.Codec;
import dev.loam.allocator.collections.Codecs;
import dev.loam.allocator.shapes.Shape;

/** The passage between a {@link Codec} and its {@link Shape}. */
@SuppressWarnings("exports")
public final class Shapes {
  private Shapes() {}

  /** Returns the tree of any codec. A built-in codec around it has that, whoever wrote it. */
  public static Shape of(Codec<?> codec) {
    return ((Shape.Source) Codecs.optional(codec)).tree().part(0);
  }
}
