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
