package dev.loam.allocator.collections;

import dev.loam.allocator.collections.internal.Bound;
import dev.loam.allocator.collections.internal.KeyRange;
import dev.loam.allocator.shapes.Leaves;
import dev.loam.allocator.shapes.Member;
import dev.loam.allocator.shapes.Shape;
import dev.loam.allocator.shapes.Shape.Kind;
import java.nio.ByteBuffer;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Undoes {@link PlainValues} for keys. Where a number, a time or bytes belong, it also takes their
 * text, which for bytes is Base64.
 */
final class PlainKeys {
  private final Encoder out;
  private final boolean mayBePartial;
  private boolean hasEnded;

  private PlainKeys(boolean isSorted, boolean mayBePartial) {
    this.out = new Encoder(isSorted, Long.BYTES);
    this.mayBePartial = mayBePartial;
  }

  /** Returns a key's bytes in a sorted map, or in a hash map. */
  static byte[] encode(Shape shape, @Nullable Object key, boolean isSorted) {
    return new PlainKeys(isSorted, false).whole(shape, key);
  }

  /** Returns the sorted keys between two, both included. A record may lack its last fields. */
  static KeyRange range(Shape shape, @Nullable Object from, @Nullable Object to) {
    Bound low = from == null ? null : new Bound(new PlainKeys(true, true).whole(shape, from), true);
    if (to == null) {
      return new KeyRange(low, null);
    }
    var upper = new PlainKeys(true, true);
    byte[] last = upper.whole(shape, to);
    return new KeyRange(
        low, upper.hasEnded ? KeyRange.startingWith(last).high() : new Bound(last, true));
  }

  private byte[] whole(Shape shape, @Nullable Object key) {
    try {
      if (shape.text().equals(Leaves.BYTES)
          || (key instanceof ByteBuffer && !shape.isLeaf() && shape.kind() != Kind.OPTIONAL)) {
        return bytesOf(key);
      } else if (shape.isBare() && !out.isSorted()) {
        return Utf8.encode(textOf(key));
      }
      write(shape, key);
      return out.finish();
    } catch (ReflectiveOperationException | RuntimeException e) {
      throw new IllegalArgumentException("%s is no key of the shape %s.".formatted(key, shape), e);
    }
  }

  private void write(Shape shape, @Nullable Object value) throws ReflectiveOperationException {
    switch (shape.kind()) {
      case LEAF, CUSTOM -> leaf(Codecs.leafOf(shape.text()), value);
      case OPTIONAL -> {
        out.writeBoolean(value != null);
        if (value != null) {
          write(shape.part(0), value);
        }
      }
      case LIST, SET, ARRAY -> list(shape, as(List.class, value));
      case MAP -> map(shape, value);
      case RECORD -> record(shape, as(Map.class, value));
      case ENUM -> choose(shape, textOf(value));
      case ONE_OF -> {
        Map<?, ?> chosen = as(Map.class, value);
        require(chosen.size() == 1);
        for (Map.Entry<?, ?> only : chosen.entrySet()) {
          write(choose(shape, textOf(only.getKey())).shape(), only.getValue());
        }
      }
    }
  }

  @SuppressWarnings("unchecked") // The codec's own class has checked it.
  private <T> void leaf(@Nullable Codec<T> codec, @Nullable Object value)
      throws ReflectiveOperationException {
    if (codec == null) {
      out.writeFixedBytes(bytesOf(value));
    } else {
      Class<?> type = codec.type();
      codec.write(
          (T)
              type.cast(
                  type == byte[].class ? bytesOf(value) : Annotations.parse(type, textOf(value))),
          out);
    }
  }

  private void list(Shape shape, List<?> elements) throws ReflectiveOperationException {
    boolean isCounted = shape.kind() == Kind.ARRAY && !out.isSorted();
    if (isCounted) {
      out.writeCount(elements.size());
    }
    for (Object element : elements) {
      if (!isCounted) {
        out.writeBoolean(true);
      }
      write(shape.part(0), element);
      require(!hasEnded);
    }
    if (!isCounted) {
      out.writeBoolean(false);
    }
  }

  private void map(Shape shape, @Nullable Object value) throws ReflectiveOperationException {
    Iterable<?> pairs = value instanceof Map<?, ?> named ? named.entrySet() : as(List.class, value);
    for (Object pair : pairs) {
      out.writeBoolean(true);
      write(
          shape.part(0),
          pair instanceof Map.Entry<?, ?> e ? e.getKey() : as(Map.class, pair).get("key"));
      write(
          shape.part(1),
          pair instanceof Map.Entry<?, ?> e ? e.getValue() : as(Map.class, pair).get("value"));
      require(!hasEnded);
    }
    out.writeBoolean(false);
  }

  private void record(Shape shape, Map<?, ?> fields) throws ReflectiveOperationException {
    int writtenCount = 0;
    for (Member field : shape.members()) {
      hasEnded |= !fields.containsKey(field.name());
      if (!hasEnded) {
        write(field.shape(), fields.get(field.name()));
        writtenCount++;
      }
    }
    require(writtenCount == fields.size() && (mayBePartial || !hasEnded));
  }

  private Member choose(Shape shape, String name) {
    int tag = shape.indexOf(name);
    out.writeChar((char) tag);
    return shape.members().get(tag);
  }

  private static String textOf(@Nullable Object value) {
    require(!(value instanceof Map || value instanceof List));
    return as(Object.class, value).toString();
  }

  private static byte[] bytesOf(@Nullable Object value) {
    if (value instanceof ByteBuffer buffer) {
      var bytes = new byte[buffer.remaining()];
      buffer.duplicate().get(bytes);
      return bytes;
    }
    return Base64.getDecoder().decode(textOf(value));
  }

  private static <T> T as(Class<T> type, @Nullable Object value) {
    if (value == null) {
      throw new IllegalArgumentException("A part is missing.");
    }
    return type.cast(value);
  }

  private static void require(boolean fits) {
    if (!fits) {
      throw new IllegalArgumentException("Its parts differ.");
    }
  }
}
