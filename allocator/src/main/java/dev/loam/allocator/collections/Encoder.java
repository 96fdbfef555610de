package dev.loam.allocator.collections;

import dev.loam.allocator.shapes.Shape;
import java.util.Arrays;

/**
 * Takes the fields that a {@link Codec} writes. Numbers are stored little-endian, as the heap reads
 * them. The keys of a sorted map are stored in another form, in which bytes sort as the fields do.
 */
public final class Encoder {
  /** In the sorted form, a string's characters take one byte below this, counted from 1. */
  static final int ONE_BYTE_LIMIT = 0x80;

  /** They take two bytes below this, and otherwise three. */
  static final int TWO_BYTE_LIMIT = 0x4000;

  static final int MAX_BYTES = Integer.MAX_VALUE - 8;

  private final boolean sorted;
  private byte[] bytes;
  private int length;
  private int depth;

  Encoder(boolean sorted, int expectedBytes) {
    this.sorted = sorted;
    this.bytes = new byte[expectedBytes];
  }

  /** Writes one byte. */
  public void writeBoolean(boolean value) {
    put(value ? 1 : 0);
  }

  /** Writes one byte. */
  public void writeByte(byte value) {
    writeSigned(value, Byte.BYTES);
  }

  /** Writes two bytes. */
  public void writeShort(short value) {
    writeSigned(value, Short.BYTES);
  }

  /** Writes two bytes. */
  public void writeChar(char value) {
    writeUnsigned(value, Character.BYTES);
  }

  /** Writes four bytes. */
  public void writeInt(int value) {
    writeSigned(value, Integer.BYTES);
  }

  /** Writes eight bytes. */
  public void writeLong(long value) {
    writeSigned(value, Long.BYTES);
  }

  /** Writes four bytes. */
  public void writeFloat(float value) {
    int bits = Float.floatToIntBits(value);
    writeInt(sorted && bits < 0 ? bits ^ Integer.MAX_VALUE : bits);
  }

  /** Writes eight bytes. */
  public void writeDouble(double value) {
    long bits = Double.doubleToLongBits(value);
    writeLong(sorted && bits < 0 ? bits ^ Long.MAX_VALUE : bits);
  }

  /** Writes a string of any length. It sorts as {@link String#compareTo} has it. */
  public void writeString(String value) {
    if (!sorted) {
      writeBytes(Utf8.encode(value));
      return;
    }
    for (int i = writeOneByteRun(value); i < value.length(); i++) {
      int code = value.charAt(i) + 1; // Zero ends the string, and sorts before any character.
      if (code < ONE_BYTE_LIMIT) {
        put(code);
      } else if (code < TWO_BYTE_LIMIT) {
        writeUnsigned(0x8000 | code, 2);
      } else {
        writeUnsigned(0xC0_0000 | code, 3);
      }
    }
    put(0);
  }

  /** Writes an array of any length. It sorts as {@link Arrays#compareUnsigned} has it. */
  public void writeBytes(byte[] value) {
    if (sorted) {
      for (byte b : value) {
        put(b);
        if (b == 0) {
          put(1); // Two zeros end the array.
        }
      }
      writeUnsigned(0, 2);
      return;
    }
    writeCount(value.length);
    writeFixedBytes(value);
  }

  /** Writes an array without its length, which the reader must know. */
  public void writeFixedBytes(byte[] value) {
    reserve(value.length);
    System.arraycopy(value, 0, bytes, length, value.length);
    length += value.length;
  }

  boolean isSorted() {
    return sorted;
  }

  /** Writes seven bits to the byte, which does not sort. */
  void writeCount(int count) {
    int rest = count;
    for (; rest >= 0x80; rest >>>= 7) {
      put(rest | 0x80);
    }
    put(rest);
  }

  /** Returns an encoder for the sorted form of a part of this item. */
  Encoder sortedBranch() {
    var branch = new Encoder(true, Long.BYTES * 2);
    branch.depth = depth;
    return branch;
  }

  void enterRecord() {
    if (++depth > Shape.MAX_DEPTH) {
      throw new IllegalArgumentException(
          ("The item has records nested more than %d deep, or contains itself. Store the parts of"
                  + " a long chain as separate entries.")
              .formatted(Shape.MAX_DEPTH));
    }
  }

  void leaveRecord() {
    depth--;
  }

  /** Writes the first characters that take a byte each when sorted, and returns how many. */
  private int writeOneByteRun(String value) {
    reserve(value.length());
    byte[] target = bytes;
    int start = length;
    int count = 0;
    for (; count < value.length() && value.charAt(count) + 1 < ONE_BYTE_LIMIT; count++) {
      target[start + count] = (byte) (value.charAt(count) + 1);
    }
    length = start + count;
    return count;
  }

  byte[] finish() {
    return length == bytes.length ? bytes : Arrays.copyOf(bytes, length);
  }

  private void writeSigned(long value, int sizeBytes) {
    writeUnsigned(sorted ? value ^ (1L << (sizeBytes * Byte.SIZE - 1)) : value, sizeBytes);
  }

  private void writeUnsigned(long value, int sizeBytes) {
    reserve(sizeBytes);
    for (int i = 0; i < sizeBytes; i++) {
      bytes[length++] = (byte) (value >>> ((sorted ? sizeBytes - 1 - i : i) * Byte.SIZE));
    }
  }

  private void put(int value) {
    reserve(1);
    bytes[length++] = (byte) value;
  }

  private void reserve(int more) {
    if (more > bytes.length - length) {
      if (more > MAX_BYTES - length) {
        throw new IllegalArgumentException("A key, value or element must be under 2 GiB.");
      }
      bytes = Arrays.copyOf(bytes, Math.clamp(2L * bytes.length, length + more, MAX_BYTES));
    }
  }
}
