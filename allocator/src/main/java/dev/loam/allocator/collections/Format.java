package dev.loam.allocator.collections;

import static dev.loam.allocator.Heap.NULL;
import static java.util.Objects.requireNonNull;

import dev.loam.allocator.Heap;
import dev.loam.allocator.SchemaException;
import dev.loam.allocator.collections.internal.Anchor;
import dev.loam.allocator.collections.internal.Item;
import dev.loam.allocator.collections.internal.Schema;
import dev.loam.allocator.shapes.Malformed;
import dev.loam.allocator.shapes.Shape;
import org.jspecify.annotations.Nullable;

/** A codec as one collection uses it, for its keys, its values or its elements. */
final class Format<T> {
  final Codec<T> codec;
  private final Class<? super T> type;
  private final Schema.Column column;
  private final ItemForm<T> form;
  private final @Nullable Heap referredHeap;

  private Format(Codec<T> codec, Shape shape, boolean sorted, @Nullable Heap referredHeap) {
    this.codec = codec;
    this.type = codec.type();
    this.column = new Schema.Column(shape, codec.fixedSizeBytes());
    this.form = new ItemForm<>(codec, shape, sorted);
    this.referredHeap = referredHeap;
    if (column.sizeBytes() < Codec.VARIABLE_SIZE
        || (referredHeap != null && column.sizeBytes() != Long.BYTES)) {
      throw new SchemaException(
          "The codec \"%s\" cannot have a size of %d bytes.".formatted(shape, column.sizeBytes()));
    }
  }

  static <T> Format<T> ofKeys(Codec<T> codec, boolean sorted) {
    return new Format<>(codec, Trees.nested(codec), sorted, null);
  }

  static <T> Format<T> ofValues(Codec<T> codec, Heap heap) {
    Shape shape = Trees.of(codec);
    return new Format<>(codec, shape, false, shape.text().equals(Schema.REFERENCE) ? heap : null);
  }

  static byte[] bytesOf(long value) {
    return bytesOf(value, false);
  }

  static byte[] bytesOf(long value, boolean sorted) {
    Encoder out = new Encoder(sorted, Long.BYTES);
    out.writeLong(value);
    return out.finish();
  }

  static long longOf(Item item) {
    return new Decoder(false, item.bytes()).readLong();
  }

  Schema.Column column() {
    return column;
  }

  /** Returns an item's bytes, which may be the item itself. */
  byte[] encode(T item) {
    byte[] bytes = form.encode(requireNonNull(item, "A heap collection cannot hold null."));
    if (referredHeap != null) {
      long ref = new Decoder(false, bytes).readLong();
      if (ref != NULL && !referredHeap.isAllocated(ref)) {
        throw new SchemaException(
            "No allocation starts at %d, so it cannot be stored as a reference.".formatted(ref));
      }
    }
    return bytes;
  }

  /** Encodes an object to look up, or returns null if the collection could not hold it. */
  @SuppressWarnings("unchecked") // As checked as erasure allows.
  byte @Nullable [] encodeQuery(@Nullable Object item) {
    return item != null && type.isInstance(item) ? encode((T) item) : null;
  }

  T decode(Anchor anchor, Item item) {
    try {
      return form.decode(item.bytes());
    } catch (Malformed e) {
      throw anchor.damaged(String.valueOf(e.getMessage()));
    }
  }

  /** Undoes {@link #encode}. */
  T decode(byte[] encoded) {
    return form.decode(encoded);
  }
}
