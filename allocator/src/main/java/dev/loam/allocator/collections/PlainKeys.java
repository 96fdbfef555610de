package dev.loam.allocator.collections;

import dev.loam.allocator.collections.internal.Bound;
import dev.loam.allocator.collections.internal.KeyRange;
import dev.loam.allocator.shapes.Leaves;
import dev.loam.allocator.shapes.Member;
import dev.loam.allocator.shapes.Shape;
import dev.loam.allocator.shapes.Shape.Kind;
import java.math.BigDecimal;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Base64;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * Undoes {@link PlainValues} for keys. Where a number, a time or bytes belong, it also takes their
 * text, which for bytes is Base64.
 */
final class PlainKeys {
  /**
   * The keys between two bounds, where decimals count by value: 1.5 and 1.50 are the same.
   *
   * @param byValue the sorted forms with no trailing zeros in their decimals
   * @param wider if a bound has a decimal, stored forms among which all those keys lie
   */
  record Between(Shape shape, KeyRange byValue, @Nullable KeyRange wider) {
    boolean contains(@Nullable Object key) {
      return byValue.contains(new PlainKeys(true, Use.COMPARISON).whole(shape, key));
    }
  }

  private enum Use {
    LOOKUP,
    COMPARISON,
    BOUND
  }

  private final Encoder out;
  private final Use use;
  private boolean hasEnded;

  /** The bytes up to where the scale of the first decimal would show. */
  private byte @Nullable [] beforeScale;

  private PlainKeys(boolean isSorted, Use use) {
    this.out = new Encoder(isSorted, Long.BYTES);
    this.use = use;
  }

  /** Returns a key's bytes in a sorted map, or in a hash map. */
  static byte[] encode(Shape shape, @Nullable Object key, boolean isSorted) {
    return new PlainKeys(isSorted, Use.LOOKUP).whole(shape, key);
  }

  /** Returns the keys between two, both included. A record may lack its last fields. */
  static Between between(Shape shape, @Nullable Object from, @Nullable Object to) {
    var lower = new PlainKeys(true, Use.BOUND);
    var upper = new PlainKeys(true, Use.BOUND);
    Bound low = from == null ? null : new Bound(lower.whole(shape, from), true);
    Bound high = null;
    if (to != null) {
      byte[] last = upper.whole(shape, to);
      high = upper.hasEnded ? KeyRange.startingWith(last).high() : new Bound(last, true);
    }
    var wider =
        new KeyRange(
            lower.beforeScale == null ? low : KeyRange.startingWith(lower.beforeScale).low(),
            upper.beforeScale == null ? high : KeyRange.startingWith(upper.beforeScale).high());
    boolean hasDecimal = lower.beforeScale != null || upper.beforeScale != null;
    return new Between(shape, new KeyRange(low, high), hasDecimal ? wider : null);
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
      case LIST, ARRAY -> list(shape, as(List.class, value));
      case SET -> list(shape, ordered(shape.part(0), (List<?>) as(List.class, value), e -> e));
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
    } else if (use != Use.LOOKUP && codec.type() == BigDecimal.class) {
      decimalByValue((BigDecimal) Annotations.parse(BigDecimal.class, textOf(value)));
    } else {
      Class<?> type = codec.type();
      codec.write(
          (T)
              type.cast(
                  type == byte[].class ? bytesOf(value) : Annotations.parse(type, textOf(value))),
          out);
    }
  }

  private void decimalByValue(BigDecimal value) {
    BigNumbers.writeDecimal(out, value.stripTrailingZeros());
    if (beforeScale == null) {
      byte[] form = out.finish(); // It ends with the scale of a zero, or the end of the digits.
      beforeScale = Arrays.copyOf(form, form.length - (value.signum() == 0 ? Integer.BYTES : 1));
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
    Collection<?> pairs =
        value instanceof Map<?, ?> named ? named.entrySet() : as(List.class, value);
    for (Object pair : ordered(shape.part(0), pairs, PlainKeys::keyOf)) {
      out.writeBoolean(true);
      write(shape.part(0), keyOf(pair));
      write(
          shape.part(1),
          pair instanceof Map.Entry<?, ?> e ? e.getValue() : as(Map.class, pair).get("value"));
      require(!hasEnded);
    }
    out.writeBoolean(false);
  }

  private static @Nullable Object keyOf(@Nullable Object pair) {
    return pair instanceof Map.Entry<?, ?> e ? e.getKey() : as(Map.class, pair).get("key");
  }

  /** Puts the items of a set or a map in the order in which {@link Containers} writes them. */
  private List<?> ordered(Shape keys, Collection<?> items, UnaryOperator<@Nullable Object> keyOf)
      throws ReflectiveOperationException {
    var byForm = new TreeMap<byte[], @Nullable Object>(Arrays::compareUnsigned);
    for (Object item : items) {
      var form = new PlainKeys(true, use == Use.BOUND ? Use.COMPARISON : use);
      form.write(keys, keyOf.apply(item));
      byForm.put(form.out.finish(), item);
    }
    return new ArrayList<>(byForm.values());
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
    require(writtenCount == fields.size() && (use == Use.BOUND || !hasEnded));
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
