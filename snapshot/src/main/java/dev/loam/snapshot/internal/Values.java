package dev.loam.snapshot.internal;

import dev.loam.arena.StoreCorruptException;
import dev.loam.arena.StoreFormatException;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.UUID;
import java.util.function.Function;

/** The form of this module's labels and properties: a version byte, then big-endian fields. */
final class Values {
  private static final byte VERSION = 1;
  static final int UUID_BYTES = 2 * Long.BYTES;

  private Values() {}

  /** Returns a buffer with the version in it, and room for the fields. */
  static ByteBuffer start(int fieldBytes) {
    return ByteBuffer.allocate(1 + fieldBytes).put(VERSION);
  }

  /** Returns all that was put in a buffer. */
  static byte[] finish(ByteBuffer buffer) {
    byte[] value = new byte[buffer.position()];
    buffer.get(0, value);
    return value;
  }

  /**
   * Reads a whole value.
   *
   * @param what the file and the thing in it, to start a message with
   * @param fields throws {@link IllegalArgumentException} if a field is out of range
   */
  static <T> T read(byte[] value, String what, Function<ByteBuffer, T> fields) {
    ByteBuffer buffer = ByteBuffer.wrap(value);
    try {
      int version = Byte.toUnsignedInt(buffer.get());
      if (version > VERSION) {
        throw new StoreFormatException(
            "%s has format %d, and this Loam reads up to %d. Use a newer Loam."
                .formatted(what, version, VERSION));
      }
      T result = fields.apply(buffer);
      require(version == VERSION && !buffer.hasRemaining());
      return result;
    } catch (BufferUnderflowException | IllegalArgumentException e) {
      throw new StoreCorruptException(what + " is damaged. Use another copy.", e);
    }
  }

  static void require(boolean isInRange) {
    if (!isInRange) {
      throw new IllegalArgumentException("A field is out of range.");
    }
  }

  static void putId(ByteBuffer buffer, UUID id) {
    buffer.putLong(id.getMostSignificantBits()).putLong(id.getLeastSignificantBits());
  }

  static UUID getId(ByteBuffer buffer) {
    return new UUID(buffer.getLong(), buffer.getLong());
  }

  static void putFlag(ByteBuffer buffer, boolean flag) {
    buffer.put((byte) (flag ? 1 : 0));
  }

  static boolean getFlag(ByteBuffer buffer) {
    byte flag = buffer.get();
    require(flag == 0 || flag == 1);
    return flag == 1;
  }
}
