package dev.loam.allocator.collections;

import dev.loam.allocator.shapes.Malformed;
import dev.loam.allocator.shapes.Shape;
import java.io.ByteArrayOutputStream;
import java.util.Arrays;

/** Gives a {@link Codec} back the fields that it wrote to an {@link Encoder}. */
public final class Decoder {
  private final boolean sorted;
  private final byte[] bytes;
  private int position;
  private int depth;

  Decoder(boolean sorted, byte[] bytes) {
    this.sorted = sorted;
    this.bytes = bytes;
  }

  /** Starts within a value. */
  Decoder(byte[] bytes, int position) {
    this(false, bytes);
    this.position = position;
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
    require(Integer.BYTES);
    int word = intAt(position);
    position += Integer.BYTES;
    return sorted ? Integer.reverseBytes(word) ^ Integer.MIN_VALUE : word;
  }

  /** Undoes {@link Encoder#writeLong}. */
  public long readLong() {
    require(Long.BYTES);
    long word = Integer.toUnsignedLong(intAt(position)) | (long) intAt(position + 4) << 32;
    position += Long.BYTES;
    return sorted ? Long.reverseBytes(word) ^ Long.MIN_VALUE : word;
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
      int length = readCount();
      position += length;
      return Utf8.decode(bytes, position - length, position);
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
    return readFixedBytes(readCount());
  }

  /** Undoes {@link Encoder#writeFixedBytes}. */
  public byte[] readFixedBytes(int length) {
    require(length);
    position += length;
    return Arrays.copyOfRange(bytes, position - length, position);
  }

  boolean isSorted() {
    return sorted;
  }

  int remainingBytes() {
    return bytes.length - position;
  }

  int position() {
    return position;
  }

  /** Reads the count of things that follow, each of at least a byte. */
  int readCount() {
    int count = 0;
    for (int shift = 0; ; shift += 7) {
      int b = take();
      count |= (b & 0x7F) << shift;
      if (b < 0x80) {
        require(count);
        return count;
      }
    }
  }

  void enterRecord() {
    if (++depth > Shape.MAX_DEPTH) {
      throw Malformed.tooDeep();
    }
  }

  void leaveRecord() {
    depth--;
  }

  void finish() {
    if (position < bytes.length) {
      throw Malformed.leftOver(position, bytes.length);
    }
  }

  private int intAt(int at) {
    return (bytes[at] & 0xFF)
        | (bytes[at + 1] & 0xFF) << 8
        | (bytes[at + 2] & 0xFF) << 16
        | bytes[at + 3] << 24;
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
      throw Malformed.pastEnd(bytes.length);
    }
  }
}
