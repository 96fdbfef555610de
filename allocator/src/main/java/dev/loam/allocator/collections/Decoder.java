package dev.loam.allocator.collections;

import java.io.ByteArrayOutputStream;
import java.util.Arrays;

/** Gives a {@link Codec} back the fields that it wrote to an {@link Encoder}. */
public final class Decoder {
  /** The bytes are not what the codec would have written. */
  static final class Malformed extends RuntimeException {
    Malformed(String problem) {
      super(problem);
    }
  }

  private final boolean sorted;
  private final byte[] bytes;
  private int position;

  Decoder(boolean sorted, byte[] bytes) {
    this.sorted = sorted;
    this.bytes = bytes;
  }

  /** Undoes {@link Encoder#writeBoolean}. */
  public boolean readBoolean() {
    return take() != 0;
  }

  /** Undoes {@link Encoder#writeByte}. */
  public byte readByte() {
    return (byte) readSigned(Byte.BYTES);
  }

  /** Undoes {@link Encoder#writeShort}. */
  public short readShort() {
    return (short) readSigned(Short.BYTES);
  }

  /** Undoes {@link Encoder#writeChar}. */
  public char readChar() {
    return (char) readUnsigned(Character.BYTES);
  }

  /** Undoes {@link Encoder#writeInt}. */
  public int readInt() {
    return (int) readSigned(Integer.BYTES);
  }

  /** Undoes {@link Encoder#writeLong}. */
  public long readLong() {
    return readSigned(Long.BYTES);
  }

  /** Undoes {@link Encoder#writeFloat}. */
  public float readFloat() {
    int bits = readInt();
    return Float.intBitsToFloat(sorted && bits < 0 ? bits ^ Integer.MAX_VALUE : bits);
  }

  /** Undoes {@link Encoder#writeDouble}. */
  public double readDouble() {
    long bits = readLong();
    return Double.longBitsToDouble(sorted && bits < 0 ? bits ^ Long.MAX_VALUE : bits);
  }

  /** Undoes {@link Encoder#writeString}. */
  public String readString() {
    if (!sorted) {
      return Utf8.decode(readBytes());
    }
    StringBuilder text = new StringBuilder();
    for (int code = take(); code != 0; code = take()) {
      if (code >= 0xC0) {
        code = ((code & 0x3F) << 16) | (int) readUnsigned(2);
      } else if (code >= Encoder.ONE_BYTE_LIMIT) {
        code = ((code & 0x3F) << 8) | take();
      }
      text.append((char) (code - 1));
    }
    return text.toString();
  }

  /** Undoes {@link Encoder#writeBytes}. */
  public byte[] readBytes() {
    if (sorted) {
      ByteArrayOutputStream content = new ByteArrayOutputStream();
      for (int b = take(); b != 0 || take() != 0; b = take()) {
        content.write(b);
      }
      return content.toByteArray();
    }
    int length = 0;
    for (int shift = 0; ; shift += 7) {
      int b = take();
      length |= (b & 0x7F) << shift;
      if (b < 0x80) {
        return readFixedBytes(length);
      }
    }
  }

  /** Undoes {@link Encoder#writeFixedBytes}. */
  public byte[] readFixedBytes(int length) {
    require(length);
    position += length;
    return Arrays.copyOfRange(bytes, position - length, position);
  }

  void finish() {
    if (position < bytes.length) {
      throw new Malformed(
          "its codec read %d of an item's %d bytes".formatted(position, bytes.length));
    }
  }

  private long readSigned(int sizeBytes) {
    long value = readUnsigned(sizeBytes);
    return sorted ? value ^ (1L << (sizeBytes * Byte.SIZE - 1)) : value;
  }

  private long readUnsigned(int sizeBytes) {
    require(sizeBytes);
    long value = 0;
    for (int i = 0; i < sizeBytes; i++) {
      value |= (bytes[position++] & 0xFFL) << ((sorted ? sizeBytes - 1 - i : i) * Byte.SIZE);
    }
    return value;
  }

  private int take() {
    require(1);
    return bytes[position++] & 0xFF;
  }

  private void require(int length) {
    if (length < 0 || length > bytes.length - position) {
      throw new Malformed(
          "its codec read past the end of an item of %d bytes".formatted(bytes.length));
    }
  }
}
