package dev.loam.arena.internal.state;

import static java.nio.ByteOrder.LITTLE_ENDIAN;

import dev.loam.arena.internal.os.NativeBuffer;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.ValueLayout;
import java.util.Arrays;
import java.util.BitSet;

/**
 * Appends the fields of operations to a growing buffer. {@link OperationDecoder} reads them back.
 */
final class OperationEncoder implements AutoCloseable {
  static final ValueLayout.OfInt U32 = ValueLayout.JAVA_INT_UNALIGNED.withOrder(LITTLE_ENDIAN);
  static final ValueLayout.OfChar U16 = ValueLayout.JAVA_CHAR_UNALIGNED.withOrder(LITTLE_ENDIAN);
  static final int PAGE_SET_BYTES = 32;

  private static final int MAX_NUMBER_BYTES = 10;

  private final NativeBuffer buffer = new NativeBuffer(1 << 20);
  private long sizeBytes;

  MemorySegment written() {
    return buffer.bytes().asSlice(0, sizeBytes);
  }

  long sizeBytes() {
    return sizeBytes;
  }

  void clear() {
    sizeBytes = 0;
    buffer.shrink();
  }

  void truncate(long keptBytes) {
    sizeBytes = Math.min(sizeBytes, keptBytes);
  }

  /** Seven bits to a byte, lowest first; the top bit says that more follow. */
  OperationEncoder number(long value) {
    MemorySegment out = room(MAX_NUMBER_BYTES);
    long rest = value;
    for (; rest >>> 7 != 0; rest >>>= 7) {
      out.set(ValueLayout.JAVA_BYTE, sizeBytes++, (byte) (rest | 0x80));
    }
    out.set(ValueLayout.JAVA_BYTE, sizeBytes++, (byte) rest);
    return this;
  }

  OperationEncoder flag(boolean value) {
    return number(value ? 1 : 0);
  }

  OperationEncoder checksum(int value) {
    room(Integer.BYTES).set(U32, sizeBytes, value);
    sizeBytes += Integer.BYTES;
    return this;
  }

  /** A size, and that many bytes. */
  OperationEncoder bytes(MemorySegment value) {
    return number(value.byteSize()).raw(value);
  }

  /** A length, and that many UTF-16 units, which can hold any Java string. */
  OperationEncoder text(String value) {
    number(value.length());
    MemorySegment.copy(
        value.toCharArray(), 0, room(2L * value.length()), U16, sizeBytes, value.length());
    sizeBytes += 2L * value.length();
    return this;
  }

  /** 256 bits, lowest first. */
  OperationEncoder pages(BitSet value) {
    return raw(MemorySegment.ofArray(Arrays.copyOf(value.toByteArray(), PAGE_SET_BYTES)));
  }

  @Override
  public void close() {
    buffer.close();
  }

  OperationEncoder raw(MemorySegment value) {
    MemorySegment.copy(value, 0, room(value.byteSize()), sizeBytes, value.byteSize());
    sizeBytes += value.byteSize();
    return this;
  }

  private MemorySegment room(long moreBytes) {
    buffer.ensure(sizeBytes + moreBytes);
    return buffer.bytes();
  }
}
