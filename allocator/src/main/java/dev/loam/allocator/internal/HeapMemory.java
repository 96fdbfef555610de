package dev.loam.allocator.internal;

import static dev.loam.allocator.space.HeapHeader.FIRST_REF;
import static dev.loam.allocator.space.Words.I16;
import static dev.loam.allocator.space.Words.I32;
import static dev.loam.allocator.space.Words.I64;
import static dev.loam.arena.spi.Engine.WINDOW_BYTES;
import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.util.Objects.requireNonNull;

import dev.loam.allocator.Heap;
import dev.loam.arena.AccessHint;
import dev.loam.arena.StoreException;
import dev.loam.arena.spi.Mapping;
import dev.loam.arena.spi.PagedArena;
import dev.loam.arena.spi.WriteBarrier;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.nio.ByteBuffer;
import java.nio.channels.ReadableByteChannel;
import java.nio.channels.WritableByteChannel;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A heap's loads and stores. A load is one access to a memory segment, and relies only on the
 * segment's own checks of bounds and liveness. When one fails, {@link #checked} finds out why.
 * Stores go through the write barrier, so this class hands out raw memory only after it has told
 * the barrier to expose that range.
 *
 * <p>Loads take a <em>detour</em> through {@link CommitPages} in a view that is not mapped, and for
 * a thread that reads a live heap's last commit.
 */
abstract class HeapMemory implements Heap {
  private static final int TRANSFER_BYTES = 256 << 10;

  /** The value of {@link #data} in a torn heap, which sends every access down the slow path. */
  static final MemorySegment NOTHING = MemorySegment.NULL;

  /** Null in a view. */
  final @Nullable PagedArena writable;

  final @Nullable WriteBarrier barrier;

  /** The file and the heap, for messages. */
  final String where;

  /**
   * The memory that references can address, from {@code FIRST_REF} on. A racing reader may see an
   * older segment.
   */
  MemorySegment data = NOTHING;

  /** The failure that stopped a change half-way, or null once mended; see {@link Rollbacks}. */
  volatile @Nullable Throwable tornBy;

  /**
   * Whether loads must ask for a {@link #detour}. A thread that needs one has set this itself, or
   * has seen it since the view was made, so it need not be volatile.
   */
  boolean isIndirect;

  private volatile MemorySegment latestData = NOTHING;

  HeapMemory(@Nullable PagedArena writable, String where) {
    this.writable = writable;
    this.barrier = writable == null ? null : writable.barrier();
    this.where = where;
  }

  /** Returns the heap's mapping, and makes it if a view has none yet. */
  abstract Mapping mapping();

  /**
   * Returns the pages that this thread must load from, or null if it may use the mapping. The heap
   * must be open.
   */
  abstract @Nullable CommitPages detour();

  /** Returns the heap that this thread sees: this one, or a view of its last commit. */
  abstract MappedHeap shown();

  /** Called before each store to memory. Throws if this thread may not write. */
  abstract void beforeStore();

  /** Called before raw memory is handed out. */
  abstract void beforeRawUse();

  /** Throws if the heap or its store is closed. */
  abstract void ensureOpen();

  /** Makes a torn heap whole, or throws. */
  abstract void mend();

  /** Throws if the heap is closed, and mends it if it is torn. Call before using its content. */
  final void ensureWhole() {
    ensureOpen();
    if (tornBy != null) {
      mend();
      ensureOpen();
    }
  }

  /** Updates {@link #data} after the arena's size has changed. */
  final void resized(Mapping mapping, long arenaBytes) {
    data = mapping.memory().asSlice(FIRST_REF, Math.max(0, arenaBytes - FIRST_REF));
    latestData = data;
  }

  @Override
  public final byte getByte(long ref) {
    CommitPages pages = isIndirect ? detour() : null;
    if (pages != null) {
      return (byte) pages.load(inside(pages, ref, Byte.BYTES), Byte.BYTES);
    }
    try {
      return data.get(JAVA_BYTE, ref - FIRST_REF);
    } catch (RuntimeException e) {
      return checked(ref, Byte.BYTES, false).get(JAVA_BYTE, 0);
    }
  }

  @Override
  public final void putByte(long ref, byte value) {
    try {
      barrierFor(ref, Byte.BYTES).putByte(ref, value);
    } catch (IllegalStateException e) {
      ensureOpen();
      throw e;
    }
  }

  @Override
  public final short getShort(long ref) {
    CommitPages pages = isIndirect ? detour() : null;
    if (pages != null) {
      return (short) pages.load(inside(pages, ref, Short.BYTES), Short.BYTES);
    }
    try {
      return data.get(I16, ref - FIRST_REF);
    } catch (RuntimeException e) {
      return checked(ref, Short.BYTES, false).get(I16, 0);
    }
  }

  @Override
  public final void putShort(long ref, short value) {
    try {
      barrierFor(ref, Short.BYTES).putShort(ref, value);
    } catch (IllegalStateException e) {
      ensureOpen();
      throw e;
    }
  }

  @Override
  public final int getInt(long ref) {
    CommitPages pages = isIndirect ? detour() : null;
    if (pages != null) {
      return (int) pages.load(inside(pages, ref, Integer.BYTES), Integer.BYTES);
    }
    try {
      return data.get(I32, ref - FIRST_REF);
    } catch (RuntimeException e) {
      return checked(ref, Integer.BYTES, false).get(I32, 0);
    }
  }

  @Override
  public final void putInt(long ref, int value) {
    try {
      barrierFor(ref, Integer.BYTES).putInt(ref, value);
    } catch (IllegalStateException e) {
      ensureOpen();
      throw e;
    }
  }

  @Override
  public final long getLong(long ref) {
    CommitPages pages = isIndirect ? detour() : null;
    if (pages != null) {
      return pages.load(inside(pages, ref, Long.BYTES), Long.BYTES);
    }
    try {
      return data.get(I64, ref - FIRST_REF);
    } catch (RuntimeException e) {
      return checked(ref, Long.BYTES, false).get(I64, 0);
    }
  }

  @Override
  public final void putLong(long ref, long value) {
    try {
      barrierFor(ref, Long.BYTES).putLong(ref, value);
    } catch (IllegalStateException e) {
      ensureOpen();
      throw e;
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
    CommitPages pages = isIndirect ? detour() : null;
    if (pages != null) {
      inside(pages, ref, length);
      byte[] bytes = new byte[length];
      pages.copy(ref, bytes, 0, length);
      return bytes;
    }
    MemorySegment source = reach(ref, length);
    byte[] bytes = new byte[length];
    MemorySegment.copy(source, JAVA_BYTE, ref - FIRST_REF, bytes, 0, length);
    return bytes;
  }

  @Override
  public final void getBytes(long ref, byte[] target, int offset, int length) {
    CommitPages pages = isIndirect ? detour() : null;
    if (pages == null) {
      MemorySegment.copy(reach(ref, length), JAVA_BYTE, ref - FIRST_REF, target, offset, length);
    } else {
      Objects.checkFromIndexSize(offset, length, target.length);
      pages.copy(inside(pages, ref, length), target, offset, length);
    }
  }

  @Override
  public final void putBytes(long ref, byte[] source) {
    putBytes(ref, source, 0, source.length);
  }

  @Override
  public final void putBytes(long ref, byte[] source, int offset, int length) {
    Objects.checkFromIndexSize(offset, length, source.length);
    WriteBarrier target = barrierFor(ref, length);
    try {
      target.put(ref, source, offset, length);
    } catch (StoreException | Error e) {
      tornBy = e;
      data = NOTHING;
      throw e;
    } catch (IllegalStateException e) {
      ensureOpen();
      throw e;
    }
  }

  @Override
  public final void putBytes(long ref, MemorySegment source) {
    checked(ref, source.byteSize(), true);
    try {
      requireNonNull(barrier).put(ref, source);
    } catch (StoreException | Error e) {
      tornBy = e;
      data = NOTHING;
      throw e;
    }
  }

  @Override
  public final void copy(long fromRef, long toRef, long sizeBytes) {
    checked(toRef, sizeBytes, true);
    putBytes(toRef, checked(fromRef, sizeBytes, false));
  }

  @Override
  public final void fill(long ref, long sizeBytes, byte value) {
    checked(ref, sizeBytes, true);
    try {
      requireNonNull(barrier).fill(ref, sizeBytes, value);
    } catch (StoreException | Error e) {
      tornBy = e;
      data = NOTHING;
      throw e;
    }
  }

  @Override
  public final MemorySegment slice(long ref, long sizeBytes) {
    if (shown() != this) {
      return shown().slice(ref, sizeBytes);
    }
    MemorySegment range = checked(ref, sizeBytes, false);
    if (barrier != null) {
      beforeRawUse();
      barrier.expose(ref, sizeBytes);
    }
    return range;
  }

  /**
   * Reads through a buffer. If the kernel wrote straight into the heap, a commit or an eviction
   * could take the page away during the read, and a read that blocks would keep the heap from
   * closing.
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
    if (shown() != this) {
      return shown().writeTo(target, ref, sizeBytes);
    }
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
    if (!forWriting && shown() != this) {
      shown().prepare(ref, sizeBytes, false);
      return;
    }
    checked(ref, sizeBytes, forWriting);
    if (sizeBytes > WINDOW_BYTES) {
      throw new IllegalArgumentException(
          "%s: cannot prepare %d bytes at once; go 1 MiB at a time.".formatted(where, sizeBytes));
    }
    if (forWriting) {
      beforeRawUse();
      requireNonNull(barrier).expose(ref, sizeBytes);
    }
    mapping().prepare(ref, sizeBytes, forWriting);
  }

  @Override
  public final void advise(AccessHint hint) {
    Objects.requireNonNull(hint, "hint");
    ensureOpen();
    mapping().advise(0, FIRST_REF + latestData.byteSize(), hint);
  }

  @Override
  public final void advise(long ref, long sizeBytes, AccessHint hint) {
    Objects.requireNonNull(hint, "hint");
    checked(ref, sizeBytes, false);
    mapping().advise(ref, sizeBytes, hint);
  }

  final UnsupportedOperationException readOnly() {
    ensureOpen();
    return new UnsupportedOperationException(
        where + " is a read-only view. Make the change in the live heap of a writable store.");
  }

  private WriteBarrier barrierFor(long ref, int sizeBytes) {
    WriteBarrier known = barrier;
    if (known == null
        || ref < FIRST_REF
        || ref - FIRST_REF > data.byteSize() - sizeBytes
        || sizeBytes == 0) {
      checked(ref, sizeBytes, true);
    }
    beforeStore();
    return requireNonNull(known);
  }

  /** Returns {@code ref}, or throws if the range does not lie within the commit. */
  private long inside(CommitPages pages, long ref, int sizeBytes) {
    long end = Math.max(FIRST_REF, pages.sizeBytes);
    if (ref < FIRST_REF || sizeBytes < 0 || sizeBytes > end - ref) {
      throw outside(ref, sizeBytes, end);
    }
    return ref;
  }

  /** Returns all the memory that references can address, after checking that it has the range. */
  private MemorySegment reach(long ref, int sizeBytes) {
    MemorySegment known = data;
    if (ref < FIRST_REF
        || sizeBytes <= 0
        || ref - FIRST_REF > known.byteSize() - sizeBytes
        || !known.scope().isAlive()) {
      checked(ref, sizeBytes, false);
      return latestData;
    }
    return known;
  }

  /** Returns a slice for the range, or throws an exception that says why it cannot be used. */
  private MemorySegment checked(long ref, long sizeBytes, boolean forWriting) {
    ensureWhole();
    if (forWriting) {
      beforeStore();
    }
    var _ = mapping();
    MemorySegment reach = latestData;
    if (ref < FIRST_REF || sizeBytes < 0 || sizeBytes > reach.byteSize() - (ref - FIRST_REF)) {
      throw outside(ref, sizeBytes, FIRST_REF + reach.byteSize());
    }
    return reach.asSlice(ref - FIRST_REF, sizeBytes);
  }

  private IndexOutOfBoundsException outside(long ref, long sizeBytes, long end) {
    return new IndexOutOfBoundsException(
        ("%s: %d bytes at %d lie outside the heap, whose references run from %d to %d. The"
                + " reference may be NULL, rolled back or another heap's.")
            .formatted(where, sizeBytes, ref, FIRST_REF, end));
  }
}
