package dev.loam.allocator.collections;

import dev.loam.allocator.Heap;
import dev.loam.allocator.collections.internal.Anchor;
import dev.loam.allocator.collections.internal.GrowableBytes;
import dev.loam.allocator.collections.internal.Kind;
import java.lang.foreign.MemorySegment;
import java.util.Optional;

/** A growable array of bytes in a heap. It is contiguous, and may be larger than 2 GiB. */
public final class HeapByteArray implements HeapCollection {
  private final GrowableBytes bytes;
  private final Anchor anchor;

  private HeapByteArray(Heap heap, String name) {
    this.bytes = new GrowableBytes(heap, name, Kind.BYTE_ARRAY);
    this.anchor = bytes.anchor();
  }

  /** Opens or creates the array under a root name, as {@link HeapCollection} describes. */
  public static HeapByteArray of(Heap heap, String name) {
    return new HeapByteArray(heap, name);
  }

  /** Opens the array if it exists, and never creates it. */
  public static Optional<HeapByteArray> find(Heap heap, String name) {
    return Existing.open(heap, name, () -> of(heap, name));
  }

  @Override
  public Heap heap() {
    return anchor.heap();
  }

  @Override
  public String name() {
    return anchor.name();
  }

  @Override
  public void repack() {
    bytes.repack();
  }

  /** Returns the number of bytes. */
  public long length() {
    return anchor.size();
  }

  /** Cuts the array short, or adds zeros to it. */
  public void resize(long length) {
    if (length < 0) {
      throw new IllegalArgumentException("An array cannot have %d bytes.".formatted(length));
    }
    anchor.run(header -> bytes.resize(header, length));
  }

  /** Returns one byte. */
  public byte get(long index) {
    return (byte)
        anchor.step(
            (array, at, _) -> array.anchor.steps().getByte(array.bytes.ref(at, 1)), this, index, 0);
  }

  /** Returns a copy of a range. */
  public byte[] get(long index, int length) {
    return anchor.step(() -> bytes.read(index, length));
  }

  /** Overwrites one byte. */
  public void put(long index, byte value) {
    put(index, new byte[] {value});
  }

  /** Overwrites a range, which must lie within the array. */
  public void put(long index, byte[] source) {
    anchor.run(_ -> bytes.write(index, source));
  }

  /** Replaces the whole array. */
  public void set(byte[] content) {
    anchor.run(header -> bytes.replaceTail(header, 0, content));
  }

  /** Adds bytes to the end. */
  public void append(byte[] more) {
    anchor.run(header -> bytes.replaceTail(header, length(), more));
  }

  /**
   * Returns a copy of the whole array.
   *
   * @throws IllegalStateException if it is too long for a Java array
   */
  public byte[] toByteArray() {
    return anchor.step(this::copyAll);
  }

  private byte[] copyAll() {
    long length = length();
    if (length > Encoder.MAX_BYTES) {
      throw new IllegalStateException(
          "The array \"%s\" has %d bytes, too many to copy at once. Use segment()."
              .formatted(name(), length));
    }
    return bytes.read(0, (int) length);
  }

  /**
   * Returns a segment over the bytes, with no copy. It is good until the length changes, or the
   * heap is rolled back or restored.
   */
  public MemorySegment segment() {
    long[] extent = anchor.step(() -> new long[] {bytes.ref(0, 0), length()});
    return extent[1] == 0 ? MemorySegment.NULL : heap().slice(extent[0], extent[1]);
  }
}
