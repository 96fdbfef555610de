package dev.loam.allocator.space;

import static java.nio.ByteOrder.LITTLE_ENDIAN;

import dev.loam.arena.StoreCorruptException;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.ValueLayout;

/**
 * A heap's memory, as the little-endian words that its structures are made of.
 *
 * @param where the file and the heap, for messages
 */
public record Words(MemorySegment memory, String where) {
  /** A 16-bit word. */
  public static final ValueLayout.OfShort I16 =
      ValueLayout.JAVA_SHORT_UNALIGNED.withOrder(LITTLE_ENDIAN);

  /** A 32-bit word. */
  public static final ValueLayout.OfInt I32 =
      ValueLayout.JAVA_INT_UNALIGNED.withOrder(LITTLE_ENDIAN);

  /** A 64-bit word. */
  public static final ValueLayout.OfLong I64 =
      ValueLayout.JAVA_LONG_UNALIGNED.withOrder(LITTLE_ENDIAN);

  private static final int STRIDE_BYTES = 48;
  private static final int MAX_STRIDES = 6;

  int getInt(long offset) {
    return memory.get(I32, offset);
  }

  void putInt(long offset, int value) {
    memory.set(I32, offset, value);
  }

  long getLong(long offset) {
    return memory.get(I64, offset);
  }

  void putLong(long offset, long value) {
    memory.set(I64, offset, value);
  }

  void zero(long offset, long sizeBytes) {
    memory.asSlice(offset, sizeBytes).fill((byte) 0);
  }

  /**
   * Zeroes a slot, with the same stores for every small size. They overlap, which costs less than
   * the mispredicted branches of a loop that stops in time.
   */
  void zeroSlot(long offset, int sizeBytes) {
    if (sizeBytes < STRIDE_BYTES || sizeBytes > MAX_STRIDES * STRIDE_BYTES) {
      zero(offset, sizeBytes);
      return;
    }
    long last = offset + sizeBytes - STRIDE_BYTES;
    for (int i = 0; i < MAX_STRIDES * STRIDE_BYTES; i += STRIDE_BYTES) {
      long at = Math.min(offset + i, last);
      memory.set(I64, at, 0);
      memory.set(I64, at + 8, 0);
      memory.set(I64, at + 16, 0);
      memory.set(I64, at + 24, 0);
      memory.set(I64, at + 32, 0);
      memory.set(I64, at + 40, 0);
    }
  }

  /** Returns the failure for structures that make no sense; {@code fault} is a clause. */
  public StoreCorruptException damaged(String fault) {
    return new StoreCorruptException(
        ("%s: the allocator's structures are damaged: %s. A store through a bad reference can do"
                + " this; roll back, or restore a snapshot if it was committed.")
            .formatted(where, fault));
  }

  /** Returns the failure for structures that led an access out of bounds. */
  public StoreCorruptException strayed(IndexOutOfBoundsException symptom) {
    StoreCorruptException failure = damaged("one of them points outside the heap");
    failure.addSuppressed(symptom);
    return failure;
  }
}
