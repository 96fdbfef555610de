package dev.loam.arena.spi;

import dev.loam.arena.StoreCorruptException;
import dev.loam.arena.support.Formats;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.UUID;
import java.util.function.Function;

/**
 * Writes and reads the values of labels and properties. A value is a version byte, which counts
 * from 1, and then big-endian fields.
 */
public final class VersionedValues {
  /** The size of what {@link #putId} writes. */
  public static final int UUID_BYTES = 2 * Long.BYTES;

  private static final int FIRST_VERSION = 1;

  /** Reads the fields of a value that has more than one version. */
  public interface FieldReader<T> {
    /** Reads all the fields, and checks them with {@link #require}. */
    T read(int version, ByteBuffer fields);
  }

  private VersionedValues() {}

  /** Returns a buffer with version 1 in it, and room for the fields. */
  public static ByteBuffer start(int fieldBytes) {
    return start(FIRST_VERSION, fieldBytes);
  }

  /** Returns a buffer with the version in it, and room for the fields. */
  public static ByteBuffer start(int version, int fieldBytes) {
    return ByteBuffer.allocate(1 + fieldBytes).put((byte) version);
  }

  /** Returns all that was put in a buffer. */
  public static byte[] finish(ByteBuffer buffer) {
    byte[] value = new byte[buffer.position()];
    buffer.get(0, value);
    return value;
  }

  /** Like the other {@code read}, for a value that has only ever had version 1. */
  public static <T> T read(byte[] value, String what, Function<ByteBuffer, T> fields) {
    return read(value, FIRST_VERSION, what, (_, in) -> fields.apply(in));
  }

  /**
   * Reads a whole value.
   *
   * @param what the file and the thing in it, to start a message with
   * @throws dev.loam.arena.StoreFormatException if the value's version is above {@code newest}
   * @throws StoreCorruptException if the value is too short or too long, or a field is out of range
   */
  public static <T> T read(byte[] value, int newest, String what, FieldReader<T> fields) {
    ByteBuffer buffer = ByteBuffer.wrap(value);
    try {
      int version = Byte.toUnsignedInt(buffer.get());
      if (version > newest) {
        throw Formats.tooNew(what, version, newest);
      }
      require(version >= FIRST_VERSION);
      T result = fields.read(version, buffer);
      require(!buffer.hasRemaining());
      return result;
    } catch (BufferUnderflowException | IllegalArgumentException e) {
      throw new StoreCorruptException(what + " is damaged. Use another copy.", e);
    }
  }

  /** Makes the {@code read} that is under way report damage if {@code isInRange} is false. */
  public static void require(boolean isInRange) {
    if (!isInRange) {
      throw new IllegalArgumentException("A field is out of range.");
    }
  }

  /** Writes an identity, its high half first. */
  public static void putId(ByteBuffer buffer, UUID id) {
    buffer.putLong(id.getMostSignificantBits()).putLong(id.getLeastSignificantBits());
  }

  /** Reads what {@link #putId} wrote. */
  public static UUID getId(ByteBuffer buffer) {
    return new UUID(buffer.getLong(), buffer.getLong());
  }

  /** Writes a byte that is 0 or 1. */
  public static void putFlag(ByteBuffer buffer, boolean flag) {
    buffer.put((byte) (flag ? 1 : 0));
  }

  /** Reads what {@link #putFlag} wrote. */
  public static boolean getFlag(ByteBuffer buffer) {
    byte flag = buffer.get();
    require(flag == 0 || flag == 1);
    return flag == 1;
  }
}
