package dev.loam.allocator.space;

import static dev.loam.arena.spi.Engine.PAGE_BYTES;
import static java.nio.ByteOrder.LITTLE_ENDIAN;
import static java.util.Objects.requireNonNull;

import dev.loam.arena.StoreCorruptException;
import dev.loam.arena.spi.WriteBarrier;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.ValueLayout;
import org.jspecify.annotations.Nullable;

/**
 * A heap's memory, as the little-endian words that its structures are made of.
 *
 * @param barrier the way to store, if the memory is a live heap's
 * @param loader the way to load instead, if the memory is a view's that need not be mapped
 * @param where the file and the heap, for messages
 */
public record Words(
    MemorySegment memory, @Nullable WriteBarrier barrier, @Nullable Loader loader, String where) {
  /** Loads words that may not be in memory. */
  public interface Loader {
    /** Returns a word of 2, 4 or 8 bytes in the low end of the result. */
    long load(long offset, int wordBytes);
  }

  /** A 16-bit word. */
  public static final ValueLayout.OfShort I16 =
      ValueLayout.JAVA_SHORT_UNALIGNED.withOrder(LITTLE_ENDIAN);

  /** A 32-bit word. */
  public static final ValueLayout.OfInt I32 =
      ValueLayout.JAVA_INT_UNALIGNED.withOrder(LITTLE_ENDIAN);

  /** A 64-bit word. */
  public static final ValueLayout.OfLong I64 =
      ValueLayout.JAVA_LONG_UNALIGNED.withOrder(LITTLE_ENDIAN);

  private static final int LINE_BYTES = 64;

  /** A slot of at least this size is a whole number of lines. */
  private static final int SPARING_BYTES = 512;

  /** Makes the words of a mapped image, or of a copy. */
  public Words(MemorySegment memory, String where) {
    this(memory, null, null, where);
  }

  char getChar(long offset) {
    return (char) (loader == null ? memory.get(I16, offset) : loader.load(offset, Short.BYTES));
  }

  int getInt(long offset) {
    return loader == null ? memory.get(I32, offset) : (int) loader.load(offset, Integer.BYTES);
  }

  void putInt(long offset, int value) {
    if (barrier == null) {
      memory.set(I32, offset, value);
    } else {
      barrier.putInt(offset, value);
    }
  }

  long getLong(long offset) {
    return loader == null ? memory.get(I64, offset) : loader.load(offset, Long.BYTES);
  }

  void putLong(long offset, long value) {
    if (barrier == null) {
      memory.set(I64, offset, value);
    } else {
      barrier.putLong(offset, value);
    }
  }

  void zero(long offset, long sizeBytes) {
    writer().fill(offset, sizeBytes, (byte) 0);
  }

  /**
   * Zeroes a slot. If the slot is between {@link #SPARING_BYTES} and a page long, lines that are
   * already zero are skipped, so that the next commit need not write them.
   */
  void zeroSlot(long offset, int sizeBytes) {
    if (sizeBytes < SPARING_BYTES || sizeBytes > PAGE_BYTES) {
      zero(offset, sizeBytes);
      return;
    }
    putLong(offset, 0); // Store first: on a new page, a load would cause an extra fault.
    for (long at = offset; at < offset + sizeBytes; at += LINE_BYTES) {
      long bits = 0;
      for (int word = 0; word < LINE_BYTES; word += Long.BYTES) {
        bits |= getLong(at + word);
      }
      if (bits != 0) {
        zero(at, LINE_BYTES);
      }
    }
  }

  WriteBarrier writer() {
    return requireNonNull(barrier, "the heap is read-only");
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
