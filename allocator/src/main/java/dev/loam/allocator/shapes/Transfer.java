package dev.loam.allocator.shapes;

import java.util.Arrays;

/**
 * One item that is being converted, with its source and target bytes. Both are encoded as values
 * are.
 */
final class Transfer {
  private static final int MAX_BYTES = Integer.MAX_VALUE - 8;
  private static final int SPARE_BYTES = 24;

  private final byte[] source;
  private int position;
  private byte[] target;
  private int length;
  private int depth;

  Transfer(byte[] source) {
    this.source = source;
    this.target = new byte[Math.min(source.length, MAX_BYTES - SPARE_BYTES) + SPARE_BYTES];
  }

  /**
   * Counts one more level of nesting, for a record or a case. Each level of records may have one of
   * each, so the limit is doubled.
   */
  void enter() {
    if (++depth > 2 * Shape.MAX_DEPTH + 1) {
      throw Malformed.tooDeep();
    }
  }

  void leave() {
    depth--;
  }

  long takeSigned(int sizeBytes) {
    require(sizeBytes);
    position += sizeBytes;
    long value = source[position - 1];
    for (int i = 2; i <= sizeBytes; i++) {
      value = value << Byte.SIZE | (source[position - i] & 0xFF);
    }
    return value;
  }

  int takeCount() {
    long value = 0;
    for (int shift = 0; shift < Integer.SIZE; shift += 7) {
      long next = takeSigned(1);
      value |= (next & 0x7F) << shift;
      if (next >= 0 && value <= Integer.MAX_VALUE) {
        return (int) value;
      }
    }
    throw Malformed.pastEnd(source.length);
  }

  /**
   * Reads a count of things that take at least a byte each, and checks that so many bytes remain.
   */
  int takeLength() {
    int count = takeCount();
    require(count);
    return count;
  }

  byte[] take(int sizeBytes) {
    require(sizeBytes);
    position += sizeBytes;
    return Arrays.copyOfRange(source, position - sizeBytes, position);
  }

  void putNumber(long value, int sizeBytes) {
    reserve(sizeBytes);
    for (int i = 0; i < sizeBytes; i++) {
      target[length++] = (byte) (value >>> (i * Byte.SIZE));
    }
  }

  void putDouble(double value) {
    putNumber(Double.doubleToLongBits(value), Double.BYTES);
  }

  void putLength(int value) {
    int rest = value;
    for (; rest >= 0x80; rest >>>= 7) {
      putNumber(rest | 0x80, 1);
    }
    putNumber(rest, 1);
  }

  void put(byte[] bytes) {
    put(bytes, 0, bytes.length);
  }

  void copy(int sizeBytes) {
    require(sizeBytes);
    put(source, position, sizeBytes);
    position += sizeBytes;
  }

  void copyDelimited() {
    int start = position;
    int sizeBytes = takeLength() + position - start;
    position = start;
    copy(sizeBytes);
  }

  /** Copies a byte, and returns whether it says that something follows. */
  boolean copyFlag() {
    long flag = takeSigned(1);
    putNumber(flag, 1);
    return flag != 0;
  }

  void copy(Shape.Skipper skipper) {
    copy(skipper.skip(source, position) - position);
  }

  /** Returns how many bytes have been put. */
  int length() {
    return length;
  }

  /** Takes back what was put from {@code start} on. */
  void truncate(int start) {
    length = start;
  }

  /** Rearranges the last parts that were put. Part i lies from {@code bounds[i]} to the next. */
  void reorder(int[] bounds, int[] order) {
    int start = bounds[0];
    byte[] parts = Arrays.copyOfRange(target, start, length);
    length = start;
    for (int part : order) {
      put(parts, bounds[part] - start, bounds[part + 1] - bounds[part]);
    }
  }

  byte[] finish() {
    if (position < source.length) {
      throw Malformed.leftOver(position, source.length);
    }
    return Arrays.copyOf(target, length);
  }

  private void put(byte[] bytes, int offset, int sizeBytes) {
    reserve(sizeBytes);
    System.arraycopy(bytes, offset, target, length, sizeBytes);
    length += sizeBytes;
  }

  private void require(int sizeBytes) {
    if (sizeBytes < 0 || sizeBytes > source.length - position) {
      throw Malformed.pastEnd(source.length);
    }
  }

  private void reserve(int more) {
    if (more > target.length - length) {
      if (more > MAX_BYTES - length) {
        throw new IllegalArgumentException("In its new shape, an item would pass 2 GiB.");
      }
      target = Arrays.copyOf(target, Math.clamp(2L * target.length, length + more, MAX_BYTES));
    }
  }
}
