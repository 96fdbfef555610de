package dev.loam.allocator.collections;

import static dev.loam.allocator.Heap.NULL;
import static java.util.Objects.requireNonNull;

import dev.loam.allocator.Heap;
import dev.loam.allocator.SchemaException;
import dev.loam.allocator.collections.internal.Anchor;
import dev.loam.allocator.collections.internal.Schema;
import org.jspecify.annotations.Nullable;

/**
 * A codec as one collection uses it, for whole keys, values or elements. The collection knows their
 * lengths, so an array or a string that stands alone is stored bare.
 */
final class Format<T> {
  private static final int TYPICAL_BYTES = 32;

  private final Codec<T> codec;
  private final Class<? super T> type;
  private final Schema.Column column;
  private final boolean sorted;
  private final boolean bareBytes;
  private final boolean bareString;
  private final @Nullable Heap referredHeap;

  private Format(Codec<T> codec, String shape, boolean sorted, @Nullable Heap referredHeap) {
    this.codec = codec;
    this.type = codec.type();
    this.column = new Schema.Column(shape, codec.fixedSizeBytes());
    this.sorted = sorted;
    this.bareBytes = shape.equals(new BytesCodec(column.sizeBytes()).shape());
    this.bareString = !sorted && shape.equals(Codecs.STRING.shape());
    this.referredHeap = referredHeap;
    if (column.sizeBytes() < Codec.VARIABLE_SIZE
        || (referredHeap != null && column.sizeBytes() != Long.BYTES)) {
      throw new SchemaException(
          "The codec \"%s\" cannot have a size of %d bytes.".formatted(shape, column.sizeBytes()));
    }
  }

  static <T> Format<T> ofKeys(Codec<T> codec, boolean sorted) {
    return new Format<>(codec, Codecs.nestedShape(codec), sorted, null);
  }

  static <T> Format<T> ofValues(Codec<T> codec, Heap heap) {
    String shape = codec.shape();
    return new Format<>(codec, shape, false, shape.equals(Schema.REFERENCE) ? heap : null);
  }

  static byte[] bytesOf(long value) {
    return bytesOf(value, false);
  }

  static byte[] bytesOf(long value, boolean sorted) {
    Encoder out = new Encoder(sorted, Long.BYTES);
    out.writeLong(value);
    return out.finish();
  }

  static IllegalArgumentException wrongSize(Codec<?> codec, int length) {
    return new IllegalArgumentException(
        "The codec \"%s\" stores exactly %d bytes, but this item has %d."
            .formatted(codec.shape(), codec.fixedSizeBytes(), length));
  }

  Schema.Column column() {
    return column;
  }

  /** Returns an item's bytes, which may be the item itself. */
  byte[] encode(T item) {
    requireNonNull(item, "A heap collection cannot hold null.");
    int sizeBytes = column.sizeBytes();
    byte[] bytes;
    if (codec instanceof BytesCodec) {
      bytes = (byte[]) item;
    } else if (bareString && codec == Codecs.STRING) {
      bytes = Utf8.encode((String) item);
    } else {
      Encoder out = new Encoder(sorted, sizeBytes < 0 ? TYPICAL_BYTES : sizeBytes);
      codec.write(item, out);
      bytes = isDelimited() ? strip(out.finish()) : out.finish();
    }
    if (sizeBytes >= 0 && bytes.length != sizeBytes) {
      throw wrongSize(codec, bytes.length);
    }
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

  @SuppressWarnings("unchecked") // The codec tells what T is.
  T decode(Anchor anchor, byte[] bytes) {
    if (codec instanceof BytesCodec) {
      return (T) bytes;
    } else if (bareString && codec == Codecs.STRING) {
      return (T) Utf8.decode(bytes);
    }
    try {
      Decoder in = new Decoder(sorted, isDelimited() ? delimit(bytes) : bytes);
      T item = codec.read(in);
      in.finish();
      return item;
    } catch (Decoder.Malformed e) {
      throw anchor.damaged(String.valueOf(e.getMessage()));
    }
  }

  /** Tells of another codec with a bare one's shape, which must store the same bytes as it. */
  private boolean isDelimited() {
    return (bareBytes || bareString) && column.sizeBytes() == Codec.VARIABLE_SIZE;
  }

  private byte[] strip(byte[] delimited) {
    try {
      Decoder in = new Decoder(sorted, delimited);
      byte[] bare = in.readBytes();
      in.finish();
      return bare;
    } catch (Decoder.Malformed e) {
      throw new IllegalArgumentException(
          "The shape \"%s\" is a built-in one, but the codec writes something else. Rename it."
              .formatted(column.shape()),
          e);
    }
  }

  private byte[] delimit(byte[] bare) {
    Encoder out = new Encoder(sorted, TYPICAL_BYTES);
    out.writeBytes(bare);
    return out.finish();
  }
}
