package dev.loam.wasm;

import dev.loam.allocator.Heap;
import java.util.Arrays;
import java.util.Objects;

/**
 * A memory whose changes are thrown away. Even a guest that only reads stores to its stack, which a
 * view forbids, so each block is copied from the heap when it is first touched.
 */
final class ScratchMemory extends GuestMemory {
  private static final int BLOCK_SHIFT = 14;
  private static final int BLOCK_BYTES = 1 << BLOCK_SHIFT;

  /** Works on the part of a range that lies in one block, {@code done} bytes into the range. */
  private interface Piece {
    void accept(byte[] block, int offset, int length, int done);
  }

  private final Heap heap;
  private final long ref;
  private final long storedBytes;
  private byte[][] blocks;

  ScratchMemory(Vm vm, StoredInstance stored, int index) {
    super(vm, stored.program.memories.get(index));
    this.heap = stored.heap;
    this.ref = stored.memory(index);
    this.storedBytes = heap.sizeOf(ref);
    this.blocks = new byte[(int) (storedBytes >> BLOCK_SHIFT)][];
  }

  @Override
  int sizeBytes() {
    return blocks.length << BLOCK_SHIFT;
  }

  @Override
  void lengthen(int sizeBytes) {
    blocks = Arrays.copyOf(blocks, sizeBytes >> BLOCK_SHIFT);
  }

  @Override
  public byte read(int address) {
    return blockAt(address)[address & (BLOCK_BYTES - 1)];
  }

  @Override
  public short readShort(int address) {
    return (short) load(address, Short.BYTES);
  }

  @Override
  public int readInt(int address) {
    return (int) load(address, Integer.BYTES);
  }

  @Override
  public long readLong(int address) {
    return load(address, Long.BYTES);
  }

  @Override
  public byte[] readBytes(int address, int length) {
    Objects.checkFromIndexSize(address, length, sizeBytes());
    byte[] copy = new byte[length];
    forEachPiece(
        address,
        length,
        (block, at, count, done) -> System.arraycopy(block, at, copy, done, count));
    return copy;
  }

  @Override
  public void writeByte(int address, byte value) {
    blockAt(address)[address & (BLOCK_BYTES - 1)] = value;
  }

  @Override
  public void writeShort(int address, short value) {
    store(address, Short.BYTES, value);
  }

  @Override
  public void writeI32(int address, int value) {
    store(address, Integer.BYTES, value);
  }

  @Override
  public void writeLong(int address, long value) {
    store(address, Long.BYTES, value);
  }

  @Override
  public void write(int address, byte[] source, int offset, int length) {
    forEachPiece(
        address,
        length,
        (block, at, count, done) -> System.arraycopy(source, offset + done, block, at, count));
  }

  @Override
  public void fill(byte value, int from, int to) {
    forEachPiece(
        from, to - from, (block, at, count, _) -> Arrays.fill(block, at, at + count, value));
  }

  private long load(int address, int length) {
    long value = 0;
    for (int i = 0; i < length; i++) {
      value |= Byte.toUnsignedLong(read(address + i)) << (i * Byte.SIZE);
    }
    return value;
  }

  private void store(int address, int length, long value) {
    for (int i = 0; i < length; i++) {
      writeByte(address + i, (byte) (value >>> (i * Byte.SIZE)));
    }
  }

  private void forEachPiece(int address, int length, Piece piece) {
    Objects.checkFromIndexSize(address, length, sizeBytes());
    for (int done = 0, count; done < length; done += count) {
      int offset = (address + done) & (BLOCK_BYTES - 1);
      count = Math.min(length - done, BLOCK_BYTES - offset);
      piece.accept(blockAt(address + done), offset, count, done);
    }
  }

  private byte[] blockAt(int address) {
    int index = address >> BLOCK_SHIFT;
    if (blocks[index] == null) {
      long start = (long) index << BLOCK_SHIFT;
      blocks[index] =
          start < storedBytes ? heap.getBytes(ref + start, BLOCK_BYTES) : new byte[BLOCK_BYTES];
    }
    return blocks[index];
  }
}
