package dev.loam.allocator.collections;

import static java.util.Objects.requireNonNull;

import dev.loam.allocator.SchemaException;
import dev.loam.allocator.shapes.Conversion;
import dev.loam.allocator.shapes.Leaves;
import dev.loam.allocator.shapes.Malformed;
import dev.loam.allocator.shapes.Mismatch;
import dev.loam.allocator.shapes.Resolution;
import dev.loam.allocator.shapes.Role;
import dev.loam.allocator.shapes.Shape;
import dev.loam.allocator.shapes.ShapeHistory;
import org.jspecify.annotations.Nullable;

/**
 * A codec as it is used for whole items. Whoever keeps an item knows its length, so an array or a
 * string that stands alone is stored <em>bare</em>, without one.
 */
final class ItemForm<T> {
  private static final int TYPICAL_BYTES = 32;

  private final Codec<T> codec;
  private final int sizeBytes;
  private final boolean sorted;

  /** Tells of another codec with a bare one's shape, which must store the same bytes as it. */
  private final boolean isDelimited;

  ItemForm(Codec<T> codec, Shape tree, boolean sorted) {
    this.codec = codec;
    this.sizeBytes = codec.fixedSizeBytes();
    this.sorted = sorted;
    this.isDelimited =
        sizeBytes == Codec.VARIABLE_SIZE
            && tree.isBare()
            && (!sorted || tree.text().equals(Leaves.BYTES));
  }

  static IllegalArgumentException wrongSize(Codec<?> codec, int length) {
    return new IllegalArgumentException(
        "The codec \"%s\" stores exactly %d bytes, but this item has %d."
            .formatted(codec.shape(), codec.fixedSizeBytes(), length));
  }

  /** Decodes bytes that came from no collection, and were written with some shape or this one. */
  static <T> T decodeAlone(Codec<T> codec, byte[] bytes, @Nullable String writtenShape) {
    Shape tree = Trees.of(codec);
    try {
      Conversion older =
          writtenShape == null
              ? null
              : Resolution.of(ShapeHistory.of(writtenShape), tree, Role.VALUES, "value").reader(0);
      byte[] own =
          older != null ? older.apply(bytes) : codec instanceof BytesCodec ? bytes.clone() : bytes;
      if (codec.fixedSizeBytes() >= 0 && own.length != codec.fixedSizeBytes()) {
        throw wrongSize(codec, own.length);
      }
      return new ItemForm<>(codec, tree, false).decode(own);
    } catch (Mismatch e) {
      throw new SchemaException(e.about("The item"));
    } catch (Malformed e) {
      throw new IllegalArgumentException(
          "The bytes are no item of the shape %s: %s."
              .formatted(writtenShape == null ? tree : writtenShape, e.getMessage()),
          e);
    }
  }

  /** Returns an item's bytes, which may be the item itself. */
  byte[] encode(T item) {
    requireNonNull(item, "A stored item cannot be null.");
    byte[] bytes;
    if (codec instanceof BytesCodec) {
      bytes = (byte[]) item;
    } else if (!sorted && codec == Codecs.STRING) {
      bytes = Utf8.encode((String) item);
    } else {
      Encoder out = new Encoder(sorted, sizeBytes < 0 ? TYPICAL_BYTES : sizeBytes);
      codec.write(item, out);
      bytes = isDelimited ? strip(out.finish()) : out.finish();
    }
    if (sizeBytes >= 0 && bytes.length != sizeBytes) {
      throw wrongSize(codec, bytes.length);
    }
    return bytes;
  }

  /** Undoes {@link #encode}, or throws {@link Malformed}. */
  @SuppressWarnings("unchecked") // The codec tells what T is.
  T decode(byte[] bytes) {
    if (codec instanceof BytesCodec) {
      return (T) bytes;
    } else if (!sorted && codec == Codecs.STRING) {
      return (T) Utf8.decode(bytes);
    }
    Decoder in = new Decoder(sorted, isDelimited ? delimit(bytes) : bytes);
    T item = codec.read(in);
    in.finish();
    return item;
  }

  private byte[] strip(byte[] delimited) {
    try {
      Decoder in = new Decoder(sorted, delimited);
      byte[] bare = in.readBytes();
      in.finish();
      return bare;
    } catch (Malformed e) {
      throw new IllegalArgumentException(
          "The shape \"%s\" is a built-in one, but the codec writes something else. Rename it."
              .formatted(codec.shape()),
          e);
    }
  }

  private byte[] delimit(byte[] bare) {
    Encoder out = new Encoder(sorted, TYPICAL_BYTES);
    out.writeBytes(bare);
    return out.finish();
  }
}
