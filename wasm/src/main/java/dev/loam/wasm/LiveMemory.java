package dev.loam.wasm;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.nio.ByteOrder.LITTLE_ENDIAN;

import java.lang.foreign.MemorySegment;
import java.lang.foreign.ValueLayout;
import java.util.Objects;

/**
 * A memory that the guest changes with plain stores to the heap. Its segment covers one allocation,
 * and that segment's bounds are what keeps the guest from the rest.
 */
final class LiveMemory extends GuestMemory {
  private static final ValueLayout.OfShort I16 =
      ValueLayout.JAVA_SHORT_UNALIGNED.withOrder(LITTLE_ENDIAN);
  private static final ValueLayout.OfInt I32 =
      ValueLayout.JAVA_INT_UNALIGNED.withOrder(LITTLE_ENDIAN);
  private static final ValueLayout.OfLong I64 =
      ValueLayout.JAVA_LONG_UNALIGNED.withOrder(LITTLE_ENDIAN);

  private final StoredInstance stored;
  private final int index;
  private MemorySegment bytes;

  LiveMemory(Vm vm, StoredInstance stored, int index) {
    super(vm, stored.program.memories.get(index));
    this.stored = stored;
    this.index = index;
    this.bytes = stored.heap.segment(stored.memory(index));
  }

  @Override
  int sizeBytes() {
    return (int) bytes.byteSize();
  }

  @Override
  void lengthen(int sizeBytes) {
    bytes = stored.heap.segment(stored.resizeMemory(index, sizeBytes));
  }

  @Override
  public byte read(int address) {
    return bytes.get(JAVA_BYTE, address);
  }

  @Override
  public short readShort(int address) {
    return bytes.get(I16, address);
  }

  @Override
  public int readInt(int address) {
    return bytes.get(I32, address);
  }

  @Override
  public long readLong(int address) {
    return bytes.get(I64, address);
  }

  @Override
  public byte[] readBytes(int address, int length) {
    Objects.checkFromIndexSize(address, length, sizeBytes());
    byte[] copy = new byte[length];
    MemorySegment.copy(bytes, JAVA_BYTE, address, copy, 0, length);
    return copy;
  }

  @Override
  public void writeByte(int address, byte value) {
    bytes.set(JAVA_BYTE, address, value);
  }

  @Override
  public void writeShort(int address, short value) {
    bytes.set(I16, address, value);
  }

  @Override
  public void writeI32(int address, int value) {
    bytes.set(I32, address, value);
  }

  @Override
  public void writeLong(int address, long value) {
    bytes.set(I64, address, value);
  }

  @Override
  public void write(int address, byte[] source, int offset, int length) {
    MemorySegment.copy(source, offset, bytes, JAVA_BYTE, address, length);
  }

  @Override
  public void fill(byte value, int from, int to) {
    bytes.asSlice(from, (long) to - from).fill(value);
  }

  @Override
  public void copy(int to, int from, int length) {
    MemorySegment.copy(bytes, from, bytes, to, length);
  }
}
