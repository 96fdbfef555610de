package dev.loam.allocator.collections;

import static java.util.Objects.requireNonNull;

import dev.loam.allocator.collections.internal.Schema;
import java.util.function.Function;

/**
 * Turns objects into bytes and back. {@link Codecs} has the usual ones.
 *
 * <p>Two keys are the same if they write the same fields, and a sorted map orders keys by those
 * fields, the first one foremost. So a codec must write equal objects alike, in every process. It
 * may be called from many threads.
 */
public interface Codec<T> {
  /** The {@link #fixedSizeBytes()} of a codec whose encodings differ in length. */
  int VARIABLE_SIZE = Schema.VARIABLE;

  /** Returns the class of the objects. A look-up with an object of another class finds nothing. */
  Class<? super T> type();

  /**
   * Names the encoding. A collection stores it, and a codec of your own opens only what has the
   * same text, so change it when the encoding changes. If it has the form of a built-in shape, such
   * as <code>{x: int, y: int}</code>, it must say truly what is written: Loam relies on that to
   * pass over a field that was removed.
   */
  String shape();

  /** Returns the length of every encoding, or {@link #VARIABLE_SIZE}. A fixed size saves space. */
  default int fixedSizeBytes() {
    return VARIABLE_SIZE;
  }

  /** Writes an object's fields. If it throws, the collection is left as it was. */
  void write(T value, Encoder out);

  /** Reads all that {@link #write} wrote, in the same order. */
  T read(Decoder in);

  /** Returns an object's bytes, as a collection stores them for a value. They name no shape. */
  default byte[] toBytes(T value) {
    byte[] bytes = new ItemForm<>(this, Trees.of(this), false).encode(value);
    return bytes == value ? bytes.clone() : bytes;
  }

  /**
   * Undoes {@link #toBytes}.
   *
   * @throws IllegalArgumentException if the bytes are not what this codec writes
   */
  default T fromBytes(byte[] bytes) {
    return ItemForm.decodeAlone(this, bytes, null);
  }

  /**
   * Like {@link #fromBytes(byte[])}, for bytes that a codec with another {@link #shape()} wrote. It
   * allows the changes that a collection's values may undergo.
   *
   * @throws dev.loam.allocator.SchemaException if the shapes differ in some other way
   */
  default T fromBytes(byte[] bytes, String writtenShape) {
    return ItemForm.decodeAlone(this, bytes, requireNonNull(writtenShape, "writtenShape"));
  }

  /** Returns a codec for another class, whose objects are stored as this codec's are. */
  default <U> Codec<U> as(
      Class<U> type, Function<? super T, ? extends U> from, Function<? super U, ? extends T> to) {
    requireNonNull(from, "from");
    requireNonNull(to, "to");
    return new SimpleCodec<U>(
        requireNonNull(type, "type"),
        Trees.of(this),
        fixedSizeBytes(),
        (out, value) -> write(to.apply(value), out),
        in -> from.apply(read(in)));
  }
}
