package dev.loam.allocator.collections;

import dev.loam.allocator.shapes.Leaves;
import dev.loam.allocator.shapes.Shape;
import java.util.function.BiConsumer;
import java.util.function.Function;

/** A codec made of two functions. */
record SimpleCodec<T>(
    Class<? super T> type,
    Shape tree,
    int fixedSizeBytes,
    BiConsumer<Encoder, T> writer,
    Function<Decoder, T> reader)
    implements Codec<T>, Shape.Source {
  /** Returns the codec of a shape that {@link Leaves} knows. */
  static <T> Codec<T> leaf(
      Class<T> type, String shape, BiConsumer<Encoder, T> writer, Function<Decoder, T> reader) {
    return new SimpleCodec<>(type, Shape.leaf(shape), Leaves.sizeBytes(shape), writer, reader);
  }

  @Override
  public String shape() {
    return tree.text();
  }

  @Override
  public void write(T value, Encoder out) {
    writer.accept(out, value);
  }

  @Override
  public T read(Decoder in) {
    return reader.apply(in);
  }

  @Override
  public String toString() {
    return shape();
  }
}
