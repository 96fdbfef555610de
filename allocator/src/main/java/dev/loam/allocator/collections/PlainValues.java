package dev.loam.allocator.collections;

import dev.loam.allocator.shapes.Leaves;
import dev.loam.allocator.shapes.Malformed;
import dev.loam.allocator.shapes.Member;
import dev.loam.allocator.shapes.Shape;
import dev.loam.allocator.shapes.Shape.Kind;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Reads items by their stored shape alone, with none of the application's classes.
 *
 * <p>A record becomes a {@link Map} from its fields' names, an enum's constant its name, and a case
 * of a sealed interface a map from its name to its content. Lists, sets and arrays become a {@link
 * List}, and an absent optional becomes null. A map from strings or constants stays a map; any
 * other becomes a list of maps with a "key" and a "value". Numbers, strings and times have their
 * usual classes. Byte arrays, and what a codec of one's own wrote, become a {@link ByteBuffer}: the
 * whole item does, if the shape does not tell where that part ends.
 */
public final class PlainValues {
  private static final int UNKNOWN = -1;
  private static final int MAX_NESTING = 4 * Shape.MAX_DEPTH;

  final Shape shape;
  final boolean isSorted;

  PlainValues(String shape, boolean isSorted) {
    this.shape = Shape.parse(shape);
    this.isSorted = isSorted;
  }

  /** Returns a reader for what a codec with this {@link Codec#shape()} writes. */
  public static PlainValues of(String shape) {
    return new PlainValues(shape, false);
  }

  /** Reads what {@link Codec#toBytes} returned. Bytes that do not fit the shape stay bytes. */
  public @Nullable Object read(byte[] bytes) {
    try {
      if (shape.isBare() && (!isSorted || shape.text().equals(Leaves.BYTES))) {
        return shape.text().equals(Leaves.BYTES) ? ByteBuffer.wrap(bytes) : Utf8.decode(bytes);
      }
      var in = new Decoder(isSorted, bytes);
      Object value = read(shape, in, 0, 0);
      in.finish();
      return value;
    } catch (Malformed | ArithmeticException | java.time.DateTimeException _) {
      return ByteBuffer.wrap(bytes);
    }
  }

  /** {@code restBytes} is how much of the item follows this part, if the shape tells. */
  private static @Nullable Object read(Shape shape, Decoder in, int restBytes, int depth) {
    if (depth > MAX_NESTING) {
      throw Malformed.tooDeep();
    }
    return switch (shape.kind()) {
      case LEAF, CUSTOM -> leaf(shape.text(), in, restBytes);
      case OPTIONAL -> in.readBoolean() ? read(shape.part(0), in, restBytes, depth + 1) : null;
      case LIST, SET, ARRAY -> list(shape, in, depth + 1);
      case MAP -> map(shape, in, depth + 1);
      case RECORD -> record(shape, in, restBytes, depth + 1);
      case ENUM -> chosen(shape, in).name();
      case ONE_OF -> {
        Member chosen = chosen(shape, in);
        yield Collections.singletonMap(
            chosen.name(), read(chosen.shape(), in, restBytes, depth + 1));
      }
    };
  }

  private static Object leaf(String text, Decoder in, int restBytes) {
    Codec<?> codec = Codecs.leafOf(text);
    if (codec == null && restBytes == UNKNOWN) {
      throw new Malformed("only its own codec can tell where it ends");
    }
    Object value =
        codec != null ? codec.read(in) : in.readFixedBytes(in.remainingBytes() - restBytes);
    return value instanceof byte[] bytes ? ByteBuffer.wrap(bytes) : value;
  }

  private static List<@Nullable Object> list(Shape shape, Decoder in, int depth) {
    List<@Nullable Object> elements = new ArrayList<>();
    int count = shape.kind() == Kind.ARRAY && !in.isSorted() ? in.readCount() : UNKNOWN;
    while (count == UNKNOWN ? in.readBoolean() : elements.size() < count) {
      elements.add(read(shape.part(0), in, UNKNOWN, depth));
    }
    return elements;
  }

  private static Object map(Shape shape, Decoder in, int depth) {
    boolean hasNames =
        shape.part(0).kind() == Kind.ENUM || shape.part(0).text().equals(Leaves.STRING);
    Map<@Nullable Object, @Nullable Object> named = new LinkedHashMap<>();
    List<Object> pairs = new ArrayList<>();
    while (in.readBoolean()) {
      Object key = read(shape.part(0), in, UNKNOWN, depth);
      Object value = read(shape.part(1), in, UNKNOWN, depth);
      if (hasNames) {
        named.put(key, value);
      } else {
        Map<String, @Nullable Object> pair = new LinkedHashMap<>();
        pair.put("key", key);
        pair.put("value", value);
        pairs.add(pair);
      }
    }
    return hasNames ? named : pairs;
  }

  private static Object record(Shape shape, Decoder in, int restBytes, int depth) {
    Map<String, @Nullable Object> fields = new LinkedHashMap<>();
    List<Member> members = shape.members();
    for (int i = 0; i < members.size(); i++) {
      Member field = members.get(i);
      byte[] implied = field.implied();
      Object value =
          implied != null
              ? read(field.shape(), new Decoder(false, implied), 0, depth)
              : read(
                  field.shape(),
                  in,
                  sizeOf(members.subList(i + 1, members.size()), restBytes),
                  depth);
      if (!field.isRemoved()) {
        fields.put(field.name(), value);
      }
    }
    return fields;
  }

  private static int sizeOf(List<Member> fields, int restBytes) {
    long sizeBytes = restBytes;
    for (int i = 0; i < fields.size() && sizeBytes != UNKNOWN; i++) {
      Shape shape = fields.get(i).shape();
      int own =
          shape.kind() == Kind.ENUM
              ? Character.BYTES
              : shape.isLeaf() ? Leaves.sizeBytes(shape.text()) : UNKNOWN;
      if (fields.get(i).implied() == null) {
        sizeBytes = own == UNKNOWN ? UNKNOWN : sizeBytes + own;
      }
    }
    return Math.toIntExact(sizeBytes);
  }

  private static Member chosen(Shape shape, Decoder in) {
    int tag = in.readChar();
    if (tag >= shape.members().size()) {
      throw new Malformed("an enum or a sealed type has no member " + tag);
    }
    return shape.members().get(tag);
  }
}
