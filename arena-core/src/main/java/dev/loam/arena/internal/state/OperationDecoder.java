package dev.loam.arena.internal.state;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;

import java.lang.foreign.MemorySegment;
import java.util.BitSet;
import java.util.Objects;

/**
 * Reads what {@link OperationEncoder} wrote. Malformed input throws {@link
 * IndexOutOfBoundsException}.
 */
final class OperationDecoder {
  private final MemorySegment in;
  private long position;

  OperationDecoder(MemorySegment in) {
    this.in = in;
  }

  boolean hasMore() {
    return position < in.byteSize();
  }

  long number() {
    long value = 0;
    for (int shift = 0; shift < Long.SIZE - 1; shift += 7) {
      byte next = in.get(JAVA_BYTE, position++);
      value |= (long) (next & 0x7f) << shift;
      if (next >= 0) {
        return value;
      }
    }
    throw new IndexOutOfBoundsException("a number is too long");
  }

  /** Reads a number that must be less than {@code limit}. */
  long below(long limit) {
    return Objects.checkIndex(number(), limit);
  }

  int below(int limit) {
    return (int) below((long) limit);
  }

  boolean flag() {
    return below(2) == 1;
  }

  int checksum() {
    return raw(Integer.BYTES).get(OperationEncoder.U32, 0);
  }

  MemorySegment bytes() {
    return raw(number());
  }

  String text() {
    MemorySegment units = raw(2L * below(Integer.MAX_VALUE));
    var chars = new char[(int) (units.byteSize() / 2)];
    MemorySegment.copy(units, OperationEncoder.U16, 0, chars, 0, chars.length);
    return new String(chars);
  }

  BitSet pages() {
    return BitSet.valueOf(raw(OperationEncoder.PAGE_SET_BYTES).toArray(JAVA_BYTE));
  }

  private MemorySegment raw(long sizeBytes) {
    MemorySegment slice = in.asSlice(position, sizeBytes);
    position += sizeBytes;
    return slice;
  }
}
