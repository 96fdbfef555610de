package dev.loam.allocator.collections;

import static dev.loam.allocator.collections.Codec.VARIABLE_SIZE;

import dev.loam.allocator.Heap;
import dev.loam.allocator.SchemaException;
import dev.loam.allocator.collections.internal.Schema;
import dev.loam.allocator.shapes.Leaves;
import dev.loam.allocator.shapes.Shape;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The built-in codecs. As keys of a sorted map, they all keep their type's natural order. */
public final class Codecs {
  /** One byte. */
  public static final Codec<Boolean> BOOLEAN =
      SimpleCodec.leaf(Boolean.class, "boolean", Encoder::writeBoolean, Decoder::readBoolean);

  /** One byte. */
  public static final Codec<Byte> BYTE =
      SimpleCodec.leaf(Byte.class, "byte", Encoder::writeByte, Decoder::readByte);

  /** Two bytes. */
  public static final Codec<Short> SHORT =
      SimpleCodec.leaf(Short.class, "short", Encoder::writeShort, Decoder::readShort);

  /** Two bytes. */
  public static final Codec<Character> CHAR =
      SimpleCodec.leaf(Character.class, "char", Encoder::writeChar, Decoder::readChar);

  /** Four bytes. */
  public static final Codec<Integer> INT =
      SimpleCodec.leaf(Integer.class, "int", Encoder::writeInt, Decoder::readInt);

  /** Eight bytes. */
  public static final Codec<Long> LONG =
      SimpleCodec.leaf(Long.class, "long", Encoder::writeLong, Decoder::readLong);

  /** Four bytes, equal and ordered as {@link Float#compare} has it. */
  public static final Codec<Float> FLOAT =
      SimpleCodec.leaf(Float.class, "float", Encoder::writeFloat, Decoder::readFloat);

  /** Eight bytes, equal and ordered as {@link Double#compare} has it. */
  public static final Codec<Double> DOUBLE =
      SimpleCodec.leaf(Double.class, "double", Encoder::writeDouble, Decoder::readDouble);

  /** Any string, even one with half a surrogate pair. As a value it is stored in UTF-8. */
  public static final Codec<String> STRING =
      SimpleCodec.leaf(String.class, "string", Encoder::writeString, Decoder::readString);

  /** Arrays of any length, equal by content and ordered as unsigned bytes. */
  public static final Codec<byte[]> BYTES = new BytesCodec(VARIABLE_SIZE);

  /** Sixteen bytes. */
  public static final Codec<UUID> UUID =
      SimpleCodec.leaf(
          UUID.class,
          "uuid",
          (out, id) -> {
            out.writeLong(id.getMostSignificantBits());
            out.writeLong(id.getLeastSignificantBits());
          },
          in -> new UUID(in.readLong(), in.readLong()));

  /** Twelve bytes. */
  public static final Codec<Instant> INSTANT =
      SimpleCodec.leaf(
          Instant.class,
          "instant",
          (out, instant) -> {
            out.writeLong(instant.getEpochSecond());
            out.writeInt(instant.getNano());
          },
          in -> Instant.ofEpochSecond(in.readLong(), in.readInt()));

  /** Whole numbers of any size. */
  public static final Codec<BigInteger> BIG_INTEGER =
      SimpleCodec.leaf(
          BigInteger.class, Leaves.BIG_INTEGER, BigNumbers::writeInteger, BigNumbers::readInteger);

  /** Decimals with their scale. As for {@code equals}, 1.0 and 1.00 are two keys: neighbours. */
  public static final Codec<BigDecimal> BIG_DECIMAL =
      SimpleCodec.leaf(
          BigDecimal.class, Leaves.DECIMAL, BigNumbers::writeDecimal, BigNumbers::readDecimal);

  /**
   * A reference to an allocation in the same heap, or {@link Heap#NULL}, which the collector
   * follows. It can be a whole value or element, but no key and no field. Removing it frees nothing
   * and alters no reference count.
   */
  public static final Codec<Long> REFERENCE =
      new SimpleCodec<>(
          Long.class, Shape.leaf(Schema.REFERENCE), 8, Encoder::writeLong, Decoder::readLong);

  /** The values of a map that is a set. */
  static final Codec<Boolean> NOTHING =
      new SimpleCodec<>(Boolean.class, Schema.Column.NONE.shape(), 0, (_, _) -> {}, _ -> true);

  /** A handler may ask for its codecs at each event. */
  private static final ClassValue<Codec<?>> DERIVED =
      new ClassValue<>() {
        @Override
        protected Codec<?> computeValue(Class<?> type) {
          return new CodecFinder().find(type);
        }
      };

  private Codecs() {}

  /** Returns a codec for arrays of exactly this length. */
  public static Codec<byte[]> bytes(int length) {
    if (length < 0) {
      throw new IllegalArgumentException("An array cannot have %d bytes.".formatted(length));
    }
    return new BytesCodec(length);
  }

  /** Returns a codec for an enum. Its shape is the names of the constants, in order. */
  public static <E extends Enum<E>> Codec<E> enumeration(Class<E> type) {
    return of(type);
  }

  /** Returns a codec for lists, which are read back unmodifiable. */
  public static <T> Codec<List<T>> list(Codec<T> elements) {
    return Containers.list(elements);
  }

  /** Returns a codec for sets, which are read back unmodifiable and in ascending order. */
  public static <T> Codec<Set<T>> set(Codec<T> elements) {
    return Containers.set(elements);
  }

  /** Returns a codec for maps, which are read back unmodifiable and in the order of their keys. */
  public static <K, V> Codec<Map<K, V>> map(Codec<K> keys, Codec<V> values) {
    return Containers.map(keys, values);
  }

  /** Returns a codec for optional values, of which the empty one sorts first. */
  public static <T> Codec<Optional<T>> optional(Codec<T> content) {
    return Containers.optional(content);
  }

  /** Does {@link #of} for a record. */
  public static <R extends Record> Codec<R> record(Class<R> type, Codec<?>... others) {
    if (!type.isRecord()) {
      throw new SchemaException(type.getName() + " is not a record.");
    }
    return of(type, others);
  }

  /**
   * Returns a codec for a record, a sealed interface, an enum, an array, a class of {@code
   * java.time}, or any class that has a constant here. A record sorts by its components in order,
   * and a sealed interface by its cases as they are permitted. The shape has the names of
   * components, constants and cases, and no others; so any other class may be renamed or moved.
   *
   * <p>A component may be of any of those types, even the record's own, or a {@code List}, {@code
   * Set}, {@code Map}, {@code SortedSet}, {@code SortedMap} or {@code Optional} of them. It may be
   * null if it is annotated {@code @Nullable}. One item may have records nested 256 deep. {@link
   * Default}, {@link Formerly} and {@link Removed} describe changes since earlier releases.
   *
   * @param others codecs for further classes; they take precedence over the built-in ones
   * @throws IllegalArgumentException if a component has no codec, or a record's module does not
   *     open it to {@code dev.loam.allocator}
   */
  @SuppressWarnings("unchecked") // It was derived from that class.
  public static <T> Codec<T> of(Class<T> type, Codec<?>... others) {
    return others.length == 0 && diesBeforeLoam(type)
        ? (Codec<T>) DERIVED.get(type)
        : new CodecFinder(others).find(type);
  }

  static List<Codec<?>> leaves() {
    return List.of(
        BOOLEAN,
        BYTE,
        SHORT,
        CHAR,
        INT,
        LONG,
        FLOAT,
        DOUBLE,
        STRING,
        BYTES,
        UUID,
        INSTANT,
        BIG_INTEGER,
        BIG_DECIMAL);
  }

  /** Returns the built-in codec that has no parts and this shape, or null. */
  static @Nullable Codec<?> leafOf(String shape) {
    Codec<?> known = LeavesByShape.ALL.get(shape);
    return known != null || Leaves.sizeBytes(shape) < 0
        ? known
        : new BytesCodec(Leaves.sizeBytes(shape));
  }

  private static final class LeavesByShape {
    static final Map<String, Codec<?>> ALL =
        Stream.of(leaves(), TimeCodecs.all(), List.<Codec<?>>of(REFERENCE))
            .flatMap(List::stream)
            .collect(Collectors.toUnmodifiableMap(Codec::shape, codec -> codec));
  }

  /** A class holds its cached codec, and through that Loam's class loader. */
  private static boolean diesBeforeLoam(Class<?> type) {
    ClassLoader loader = type.getClassLoader();
    while (loader != null && !loader.equals(Codecs.class.getClassLoader())) {
      loader = loader.getParent();
    }
    return loader != null;
  }
}
