package dev.loam.allocator.collections;

import java.util.function.BiConsumer;
import java.util.function.Function;

/** A codec made of two functions. */
record SimpleCodec<T>(
    Class<? super T> type,
    String shape,
    int fixedSizeBytes,
    BiConsumer<Encoder, T> writer,
    Function<Decoder, T> reader)
    implements Codec<T> {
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
    return shape;
  }
}
