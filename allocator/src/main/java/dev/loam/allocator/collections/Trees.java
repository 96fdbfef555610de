package dev.loam.allocator.collections;

import dev.loam.allocator.SchemaException;
import dev.loam.allocator.collections.internal.Schema;
import dev.loam.allocator.shapes.Shape;

/** Gives the shape of any codec as a tree. */
final class Trees {
  private Trees() {}

  static Shape of(Codec<?> codec) {
    if (codec instanceof Shape.Source source) {
      return source.tree();
    }
    return Shape.custom(
        codec.shape(),
        (bytes, offset) -> {
          var in = new Decoder(bytes, offset);
          var _ = codec.read(in);
          return in.position();
        });
  }

  /** Does {@link #of} for a codec that is to be used where the collector cannot see it. */
  static Shape nested(Codec<?> codec) {
    Shape tree = of(codec);
    if (tree.isLeaf() && tree.text().equals(Schema.REFERENCE)) {
      throw new SchemaException(
          "The collector follows a reference only as a whole value or element, not as a key or a field.");
    }
    return tree;
  }
}
