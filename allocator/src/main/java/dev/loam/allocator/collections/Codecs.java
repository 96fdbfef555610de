package dev.loam.allocator.collections;

import static dev.loam.allocator.collections.Codec.VARIABLE_SIZE;
import static java.util.Objects.requireNonNull;

import dev.loam.allocator.Heap;
import dev.loam.allocator.SchemaException;
import dev.loam.allocator.collections.internal.Schema;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import java.util.stream.Collectors;

/** The built-in codecs. As keys of a sorted map, they all keep their type's natural order. */
public final class Codecs {
  /** One byte. */
  public static final Codec<Boolean> BOOLEAN =
      new SimpleCodec<>(Boolean.class, "boolean", 1, Encoder::writeBoolean, Decoder::readBoolean);

  /** One byte. */
  public static final Codec<Byte> BYTE =
      new SimpleCodec<>(Byte.class, "byte", 1, Encoder::writeByte, Decoder::readByte);

  /** Two bytes. */
  public static final Codec<Short> SHORT =
      new SimpleCodec<>(Short.class, "short", 2, Encoder::writeShort, Decoder::readShort);

  /** Two bytes. */
  public static final Codec<Character> CHAR =
      new SimpleCodec<>(Character.class, "char", 2, Encoder::writeChar, Decoder::readChar);

  /** Four bytes. */
  public static final Codec<Integer> INT =
      new SimpleCodec<>(Integer.class, "int", 4, Encoder::writeInt, Decoder::readInt);

  /** Eight bytes. */
  public static final Codec<Long> LONG =
      new SimpleCodec<>(Long.class, "long", 8, Encoder::writeLong, Decoder::readLong);

  /** Four bytes, equal and ordered as {@link Float#compare} has it. */
  public static final Codec<Float> FLOAT =
      new SimpleCodec<>(Float.class, "float", 4, Encoder::writeFloat, Decoder::readFloat);

  /** Eight bytes, equal and ordered as {@link Double#compare} has it. */
  public static final Codec<Double> DOUBLE =
      new SimpleCodec<>(Double.class, "double", 8, Encoder::writeDouble, Decoder::readDouble);

  /** Any string, even one with half a surrogate pair. As a value it is stored in UTF-8. */
  public static final Codec<String> STRING =
      new SimpleCodec<>(
          String.class, "string", VARIABLE_SIZE, Encoder::writeString, Decoder::readString);

  /** Arrays of any length, equal by content and ordered as unsigned bytes. */
  public static final Codec<byte[]> BYTES = new BytesCodec(VARIABLE_SIZE);

  /** Sixteen bytes. */
  public static final Codec<UUID> UUID =
      new SimpleCodec<>(
          UUID.class,
          "uuid",
          16,
          (out, id) -> {
            out.writeLong(id.getMostSignificantBits());
            out.writeLong(id.getLeastSignificantBits());
          },
          in -> new UUID(in.readLong(), in.readLong()));

  /** Twelve bytes. */
  public static final Codec<Instant> INSTANT =
      new SimpleCodec<>(
          Instant.class,
          "instant",
          12,
          (out, instant) -> {
            out.writeLong(instant.getEpochSecond());
            out.writeInt(instant.getNano());
          },
          in -> Instant.ofEpochSecond(in.readLong(), in.readInt()));

  /**
   * A reference to an allocation in the same heap, or {@link Heap#NULL}, which the collector
   * follows. It can be a whole value or element, but no key and no field. Removing it frees nothing
   * and alters no reference count.
   */
  public static final Codec<Long> REFERENCE =
      new SimpleCodec<>(Long.class, Schema.REFERENCE, 8, Encoder::writeLong, Decoder::readLong);

  private Codecs() {}

  /** Returns a codec for arrays of exactly this length. */
  public static Codec<byte[]> bytes(int length) {
    if (length < 0) {
      throw new IllegalArgumentException("An array cannot have %d bytes.".formatted(length));
    }
    return new BytesCodec(length);
  }

  /** Returns a codec for an enum. Its shape is the names of the constants, in order. */
  @SuppressWarnings("EnumOrdinal") // The shape ties each ordinal to its name.
  public static <E extends Enum<E>> Codec<E> enumeration(Class<E> type) {
    E[] constants = type.getEnumConstants();
    return new SimpleCodec<>(
        type,
        Arrays.stream(constants).map(Enum::name).collect(Collectors.joining(", ", "enum(", ")")),
        Character.BYTES,
        (out, value) -> out.writeChar((char) value.ordinal()),
        in -> {
          int ordinal = in.readChar();
          if (ordinal >= constants.length) {
            throw new Decoder.Malformed("an enum has no constant " + ordinal);
          }
          return constants[ordinal];
        });
  }

  /** Returns a codec for lists, which are read back unmodifiable. */
  public static <T> Codec<List<T>> list(Codec<T> elements) {
    return new SimpleCodec<>(
        List.class,
        "list<" + nestedShape(elements) + ">",
        VARIABLE_SIZE,
        (out, list) -> {
          for (T element : list) {
            out.writeBoolean(true);
            elements.write(requireNonNull(element, "A stored list cannot hold null."), out);
          }
          out.writeBoolean(false);
        },
        in -> {
          List<T> list = new ArrayList<>();
          while (in.readBoolean()) {
            list.add(elements.read(in));
          }
          return Collections.unmodifiableList(list);
        });
  }

  /** Returns a codec for optional values, of which the empty one sorts first. */
  public static <T> Codec<Optional<T>> optional(Codec<T> content) {
    return new SimpleCodec<>(
        Optional.class,
        "optional<" + nestedShape(content) + ">",
        VARIABLE_SIZE,
        (out, optional) -> {
          out.writeBoolean(optional.isPresent());
          optional.ifPresent(value -> content.write(value, out));
        },
        in -> in.readBoolean() ? Optional.of(content.read(in)) : Optional.empty());
  }

  /**
   * Returns a codec for a record, which sorts by its components in order. Its shape is their names
   * and shapes, so the class may be renamed or moved.
   *
   * <p>A component may be of any type that has a codec here, another record, or a {@code List} or
   * {@code Optional} of these. It may be null if its type is annotated {@code @Nullable}.
   *
   * @param others codecs for further classes; they take precedence over the built-in ones
   * @throws IllegalArgumentException if a component has no codec, the record contains itself, or
   *     its module does not open it to {@code dev.loam.allocator}
   */
  public static <R extends Record> Codec<R> record(Class<R> type, Codec<?>... others) {
    return new CodecFinder(others).forRecord(type);
  }

  /** Returns the shape of a codec that is to be used where the collector cannot see it. */
  static String nestedShape(Codec<?> codec) {
    if (codec.shape().equals(Schema.REFERENCE)) {
      throw new SchemaException(
          "The collector follows a reference only as a whole value or element, not as a key or a field.");
    }
    return codec.shape();
  }
}
