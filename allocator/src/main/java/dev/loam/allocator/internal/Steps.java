package dev.loam.allocator.internal;

import static dev.loam.allocator.space.HeapHeader.FIRST_REF;
import static dev.loam.allocator.space.Words.I32;
import static dev.loam.allocator.space.Words.I64;
import static java.lang.foreign.ValueLayout.JAVA_BYTE;

import dev.loam.allocator.Heap;
import java.lang.foreign.MemorySegment;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * How the collections read a heap. A <em>step</em> only finds and copies bytes, so it can run
 * optimistically on the live heap's memory, with no check on each load, and be validated
 * afterwards. The result is valid for a reader of the live heap if no change overlapped the step,
 * and for a reader of a commit if the heap still equals that commit. A step that fails validation
 * is run again, if need be with each load taking a detour through {@link CommitPages}.
 */
public final class Steps {
  /**
   * The largest array that a step allocates before it has checked that the length is not garbage.
   */
  private static final int MAX_UNSURE_BYTES = 256 << 10;

  private static final long BORROWING = 1;

  private final Heap heap;
  private final @Nullable Reads reads;
  private final @Nullable Loan loan;

  /** While it is not 0, loads go through the heap's own methods, which know about detours. */
  private final AtomicInteger detourCount = new AtomicInteger();

  /** The heap whose memory is read directly while {@link #detourCount} is 0. */
  private @Nullable HeapMemory source;

  private volatile boolean isBorrowing;
  private boolean isMapped;

  /**
   * No byte equals this. The compiler cannot know that, so comparing a prefetched byte with this
   * field keeps the load from being optimised away.
   */
  @SuppressWarnings("FieldCanBeFinal")
  private int noByte = Integer.MAX_VALUE;

  private Steps(
      Heap heap, @Nullable HeapMemory source, @Nullable Reads reads, @Nullable Loan loan) {
    this.heap = heap;
    this.source = source;
    this.reads = reads;
    this.loan = loan;
    this.isBorrowing = loan != null;
    detourCount.set(reads == null && loan == null ? 1 : 0);
  }

  /** Returns the steps for a heap, which may be an application's own wrapper. */
  public static Steps of(Heap heap) {
    return heap instanceof MappedHeap mapped ? mapped.steps() : new Steps(heap, null, null, null);
  }

  static Steps ofLive(LiveHeap heap, Reads reads) {
    return new Steps(heap, heap, reads, null);
  }

  static Steps ofView(HeapView view, @Nullable Loan loan) {
    return new Steps(view, loan == null ? view : loan.lender(), null, loan);
  }

  /** Returns what to pass to {@link #isRight} after a try at a step. */
  public long begin() {
    if (reads != null) {
      return reads.version();
    }
    if (!isBorrowing) {
      return 0;
    }
    ((HeapView) heap).ensureOpen();
    return BORROWING;
  }

  /** Returns whether all that this thread has loaded since {@link #begin} is valid. */
  public boolean isRight(long begun) {
    return reads != null
        ? reads.isRight(begun)
        : begun != BORROWING || (loan != null && loan.isGood());
  }

  /** Runs a step against one consistent state, which may take several attempts. */
  public <T extends @Nullable Object> T run(Supplier<T> step) {
    long begun = begin();
    if (isRight(begun)) {
      try {
        T result = step.get();
        if (isRight(begun)) {
          return result;
        }
      } catch (RuntimeException e) {
        if (!(e instanceof Reads.Retry) && isRight(begun)) {
          throw e;
        }
      }
    }
    if (reads != null) {
      return reads.stepAgain(step);
    }
    stopBorrowing();
    return step.get();
  }

  /** Runs a call of many steps against one consistent state. The call must have no side effects. */
  public <T extends @Nullable Object> T whole(Supplier<T> call) {
    return reads == null ? call.get() : reads.whole(call);
  }

  /** Does {@link Heap#getLong}, within a step or a change. */
  public long getLong(long ref) {
    HeapMemory direct = source;
    if (direct != null && detourCount.getPlain() == 0) {
      try {
        return direct.data.get(I64, ref - FIRST_REF);
      } catch (RuntimeException e) {
        // The slow path below reports the cause.
      }
    }
    return loadSlowly(ref, Long.BYTES);
  }

  /** Does {@link Heap#getInt} likewise. */
  public int getInt(long ref) {
    HeapMemory direct = source;
    if (direct != null && detourCount.getPlain() == 0) {
      try {
        return direct.data.get(I32, ref - FIRST_REF);
      } catch (RuntimeException e) {
        // The slow path below reports the cause.
      }
    }
    return (int) loadSlowly(ref, Integer.BYTES);
  }

  /** Does {@link Heap#getByte} likewise. */
  public byte getByte(long ref) {
    HeapMemory direct = source;
    if (direct != null && detourCount.getPlain() == 0) {
      try {
        return direct.data.get(JAVA_BYTE, ref - FIRST_REF);
      } catch (RuntimeException e) {
        // The slow path below reports the cause.
      }
    }
    return (byte) loadSlowly(ref, Byte.BYTES);
  }

  /** Does {@link Heap#getBytes(long, int)} likewise. */
  public byte[] getBytes(long ref, int length) {
    HeapMemory direct = source;
    if (length > MAX_UNSURE_BYTES) {
      requireSure();
    } else if (direct != null && length > 0 && detourCount.getPlain() == 0) {
      try {
        var bytes = new byte[length];
        MemorySegment.copy(direct.data, JAVA_BYTE, ref - FIRST_REF, bytes, 0, length);
        return bytes;
      } catch (RuntimeException e) {
        // The slow path below reports the cause.
      }
    }
    return heap.getBytes(ref, length);
  }

  /** Starts to fetch a line that may soon be needed, so that its cache miss overlaps others. */
  public void prefetch(long ref) {
    HeapMemory direct = source;
    MemorySegment data = direct == null ? HeapMemory.NOTHING : direct.data;
    long offset = ref - FIRST_REF;
    if (offset >= 0
        && offset < data.byteSize()
        && data.scope().isAlive()
        && data.get(JAVA_BYTE, offset) == noByte) {
      throw new AssertionError();
    }
  }

  /** Runs a step of a thread that reads a commit, with a detour for each load. */
  <T extends @Nullable Object> T detouring(Supplier<T> step) {
    detourCount.incrementAndGet();
    try {
      return step.get();
    } finally {
      detourCount.decrementAndGet();
    }
  }

  /** Called once a view has been mapped, after which its loads need no detour. */
  synchronized void noteMapped() {
    isMapped = true;
    if (!isBorrowing) {
      detourCount.set(0);
    }
  }

  /**
   * Stops reading the live heap's memory for good, as an invalid loan never becomes valid again.
   */
  private synchronized void stopBorrowing() {
    if (isBorrowing) {
      detourCount.set(isMapped ? 0 : 1);
      source = (HeapView) heap;
      isBorrowing = false;
    }
  }

  private void requireSure() {
    boolean isSure =
        reads != null
            ? reads.isSure(detourCount.get() != 0)
            : !isBorrowing || (loan != null && loan.isGood());
    if (!isSure) {
      throw new Reads.Retry();
    }
  }

  private long loadSlowly(long ref, int wordBytes) {
    return switch (wordBytes) {
      case Long.BYTES -> heap.getLong(ref);
      case Integer.BYTES -> heap.getInt(ref);
      default -> heap.getByte(ref);
    };
  }
}
