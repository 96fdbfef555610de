package dev.loam.allocator.internal;

import static dev.loam.allocator.space.Header.FIRST_REF;
import static dev.loam.allocator.space.Words.I16;
import static dev.loam.allocator.space.Words.I32;
import static dev.loam.allocator.space.Words.I64;
import static dev.loam.arena.spi.Engine.WINDOW_BYTES;
import static java.lang.foreign.ValueLayout.JAVA_BYTE;

import dev.loam.allocator.Heap;
import dev.loam.arena.AccessHint;
import dev.loam.arena.spi.Mapping;
import dev.loam.arena.spi.PagedArena;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.nio.ByteBuffer;
import java.nio.channels.ReadableByteChannel;
import java.nio.channels.WritableByteChannel;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Loads and stores. Each is one access to a segment, whose own checks of bounds, liveness and
 * writability are the only ones. When one fails, {@link #checked} finds out why.
 */
abstract class HeapMemory implements Heap {
  private static final int TRANSFER_BYTES = 256 << 10;

  /** What {@link #data} is in a torn heap, so that every access takes the slow way. */
  static final MemorySegment NOTHING = MemorySegment.NULL;

  final Mapping mapping;

  /** The same object, if it is writable. */
  final @Nullable PagedArena writable;

  /** The file and the heap, for messages. */
  final String where;

  /** What references reach, from {@code FIRST_REF} on. A racing reader may see an earlier one. */
  MemorySegment data;

  /** What stopped a change half-way, until the heap is mended; see {@link Rollbacks}. */
  volatile @Nullable Throwable tornBy;

  private volatile MemorySegment latestData;

  HeapMemory(Mapping mapping, long arenaBytes, String where) {
    this.mapping = mapping;
    this.writable = mapping instanceof PagedArena paged ? paged : null;
    this.where = where;
    this.data = dataOf(mapping, arenaBytes);
    this.latestData = data;
  }

  /** Throws if the heap or its store is closed. */
  abstract void ensureOpen();

  /** Makes a torn heap whole, or throws. */
  abstract void mend();

  /** Comes before any use of the heap's content. */
  final void ensureWhole() {
    ensureOpen();
    if (tornBy != null) {
      mend();
      ensureOpen();
    }
  }

  /** Follows a change of the arena's size. */
  final void resized(long arenaBytes) {
    data = dataOf(mapping, arenaBytes);
    latestData = data;
  }

  @Override
  public final byte getByte(long ref) {
    try {
      return data.get(JAVA_BYTE, ref - FIRST_REF);
    } catch (RuntimeException e) {
      return checked(ref, Byte.BYTES, false).get(JAVA_BYTE, 0);
    }
  }

  @Override
  public final void putByte(long ref, byte value) {
    try {
      data.set(JAVA_BYTE, ref - FIRST_REF, value);
    } catch (RuntimeException e) {
      checked(ref, Byte.BYTES, true).set(JAVA_BYTE, 0, value);
    }
  }

  @Override
  public final short getShort(long ref) {
    try {
      return data.get(I16, ref - FIRST_REF);
    } catch (RuntimeException e) {
      return checked(ref, Short.BYTES, false).get(I16, 0);
    }
  }

  @Override
  public final void putShort(long ref, short value) {
    try {
      data.set(I16, ref - FIRST_REF, value);
    } catch (RuntimeException e) {
      checked(ref, Short.BYTES, true).set(I16, 0, value);
    }
  }

  @Override
  public final int getInt(long ref) {
    try {
      return data.get(I32, ref - FIRST_REF);
    } catch (RuntimeException e) {
      return checked(ref, Integer.BYTES, false).get(I32, 0);
    }
  }

  @Override
  public final void putInt(long ref, int value) {
    try {
      data.set(I32, ref - FIRST_REF, value);
    } catch (RuntimeException e) {
      checked(ref, Integer.BYTES, true).set(I32, 0, value);
    }
  }

  @Override
  public final long getLong(long ref) {
    try {
      return data.get(I64, ref - FIRST_REF);
    } catch (RuntimeException e) {
      return checked(ref, Long.BYTES, false).get(I64, 0);
    }
  }

  @Override
  public final void putLong(long ref, long value) {
    try {
      data.set(I64, ref - FIRST_REF, value);
    } catch (RuntimeException e) {
      checked(ref, Long.BYTES, true).set(I64, 0, value);
    }
  }

  @Override
  public final float getFloat(long ref) {
    return Float.intBitsToFloat(getInt(ref));
  }

  @Override
  public final void putFloat(long ref, float value) {
    putInt(ref, Float.floatToRawIntBits(value));
  }

  @Override
  public final double getDouble(long ref) {
    return Double.longBitsToDouble(getLong(ref));
  }

  @Override
  public final void putDouble(long ref, double value) {
    putLong(ref, Double.doubleToRawLongBits(value));
  }

  @Override
  public final byte[] getBytes(long ref, int length) {
    MemorySegment source = slice(ref, length);
    byte[] bytes = new byte[length];
    MemorySegment.copy(source, JAVA_BYTE, 0, bytes, 0, length);
    return bytes;
  }

  @Override
  public final void getBytes(long ref, byte[] target, int offset, int length) {
    MemorySegment.copy(slice(ref, length), JAVA_BYTE, 0, target, offset, length);
  }

  @Override
  public final void putBytes(long ref, byte[] source) {
    putBytes(ref, source, 0, source.length);
  }

  @Override
  public final void putBytes(long ref, byte[] source, int offset, int length) {
    putBytes(ref, MemorySegment.ofArray(source).asSlice(offset, length));
  }

  @Override
  public final void putBytes(long ref, MemorySegment source) {
    MemorySegment target = checked(ref, source.byteSize(), true);
    try {
      if (writable == null || source.byteSize() == 0 || !writable.tryWrite(ref, source)) {
        target.copyFrom(source);
      }
    } catch (Error e) {
      tornBy = e;
      data = NOTHING;
      throw e;
    }
  }

  @Override
  public final void copy(long fromRef, long toRef, long sizeBytes) {
    MemorySegment target = checked(toRef, sizeBytes, true);
    MemorySegment source = slice(fromRef, sizeBytes);
    try {
      target.copyFrom(source);
    } catch (Error e) {
      tornBy = e;
      data = NOTHING;
      throw e;
    }
  }

  @Override
  public final void fill(long ref, long sizeBytes, byte value) {
    MemorySegment target = checked(ref, sizeBytes, true);
    try {
      target.fill(value);
    } catch (Error e) {
      tornBy = e;
      data = NOTHING;
      throw e;
    }
  }

  @Override
  public final MemorySegment slice(long ref, long sizeBytes) {
    return checked(ref, sizeBytes, false);
  }

  /**
   * Goes through a buffer. Were the kernel to store into the heap, a commit or an eviction could
   * take the page from under it, and a read that blocks would keep the heap from closing.
   */
  @Override
  public final long readFrom(ReadableByteChannel source, long ref, long sizeBytes)
      throws IOException {
    checked(ref, sizeBytes, true);
    ByteBuffer buffer = ByteBuffer.allocate((int) Math.min(sizeBytes, TRANSFER_BYTES));
    long done = 0;
    while (done < sizeBytes) {
      int read =
          source.read(buffer.clear().limit((int) Math.min(sizeBytes - done, buffer.capacity())));
      if (read <= 0) {
        return done == 0 ? read : done;
      }
      putBytes(ref + done, buffer.array(), 0, read);
      done += read;
    }
    return done;
  }

  @Override
  public final long writeTo(WritableByteChannel target, long ref, long sizeBytes)
      throws IOException {
    checked(ref, sizeBytes, false);
    ByteBuffer buffer = ByteBuffer.allocate((int) Math.min(sizeBytes, TRANSFER_BYTES));
    long done = 0;
    while (done < sizeBytes) {
      int length = (int) Math.min(sizeBytes - done, buffer.capacity());
      getBytes(ref + done, buffer.array(), 0, length);
      int written = target.write(buffer.clear().limit(length));
      if (written == 0) {
        break;
      }
      done += written;
    }
    return done;
  }

  @Override
  public final void prepare(long ref, long sizeBytes, boolean forWriting) {
    checked(ref, sizeBytes, forWriting);
    if (sizeBytes > WINDOW_BYTES) {
      throw new IllegalArgumentException(
          "%s: cannot prepare %d bytes at once; go 1 MiB at a time.".formatted(where, sizeBytes));
    }
    mapping.prepare(ref, sizeBytes, forWriting);
  }

  @Override
  public final void advise(AccessHint hint) {
    Objects.requireNonNull(hint, "hint");
    ensureOpen();
    mapping.advise(0, FIRST_REF + latestData.byteSize(), hint);
  }

  @Override
  public final void advise(long ref, long sizeBytes, AccessHint hint) {
    Objects.requireNonNull(hint, "hint");
    checked(ref, sizeBytes, false);
    mapping.advise(ref, sizeBytes, hint);
  }

  final UnsupportedOperationException readOnly() {
    ensureOpen();
    return new UnsupportedOperationException(
        where + " is a read-only view. Make the change in the live heap of a writable store.");
  }

  /** Returns a range, or throws what explains why it cannot be used. */
  private MemorySegment checked(long ref, long sizeBytes, boolean forWriting) {
    ensureWhole();
    MemorySegment reach = latestData;
    if (forWriting && reach.isReadOnly()) {
      throw readOnly();
    }
    if (ref < FIRST_REF || sizeBytes < 0 || sizeBytes > reach.byteSize() - (ref - FIRST_REF)) {
      throw outside(ref, sizeBytes, reach);
    }
    return reach.asSlice(ref - FIRST_REF, sizeBytes);
  }

  private IndexOutOfBoundsException outside(long ref, long sizeBytes, MemorySegment reach) {
    return new IndexOutOfBoundsException(
        ("%s: %d bytes at %d lie outside the heap, whose references run from %d to %d. The"
                + " reference may be NULL, rolled back or another heap's.")
            .formatted(where, sizeBytes, ref, FIRST_REF, FIRST_REF + reach.byteSize()));
  }

  private static MemorySegment dataOf(Mapping mapping, long arenaBytes) {
    return mapping.memory().asSlice(FIRST_REF, Math.max(0, arenaBytes - FIRST_REF));
  }
}
