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
 * How the collections read a heap. A <em>step</em> only finds and copies, so it can be tried on the
 * live heap's memory with no check on each load, and judged afterwards. That serves a reader of the
 * live heap if no change came between, and a reader of a commit if the heap still equals it. A step
 * that fails is run again, if need be with a detour for each load.
 */
public final class Steps {
  /** A step that may fail must not size an array by a length that may be garbage. */
  private static final int MAX_UNSURE_BYTES = 256 << 10;

  private static final long BORROWING = 1;

  private final Heap heap;
  private final @Nullable Reads reads;
  private final CommitPages.@Nullable Loan loan;

  /** While it is not 0, loads go through the heap's own methods, which know about detours. */
  private final AtomicInteger detourCount = new AtomicInteger();

  /** Whose memory the other loads read. */
  private @Nullable HeapMemory source;

  private volatile boolean isBorrowing;
  private boolean isMapped;

  /** No byte equals this, which the compiler cannot know; so it keeps the loads that prefetch. */
  @SuppressWarnings("FieldCanBeFinal")
  private int noByte = Integer.MAX_VALUE;

  private Steps(
      Heap heap,
      @Nullable HeapMemory source,
      @Nullable Reads reads,
      CommitPages.@Nullable Loan loan) {
    this.heap = heap;
    this.source = source;
    this.reads = reads;
    this.loan = loan;
    this.isBorrowing = loan != null;
    detourCount.set(reads == null && loan == null ? 1 : 0);
  }

  /** Returns those of a heap, which may be an application's own wrapper. */
  public static Steps of(Heap heap) {
    return heap instanceof MappedHeap mapped ? mapped.steps() : new Steps(heap, null, null, null);
  }

  static Steps ofLive(LiveHeap heap, Reads reads) {
    return new Steps(heap, heap, reads, null);
  }

  static Steps ofView(HeapView view, CommitPages.@Nullable Loan loan) {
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

  /** Returns whether all that this thread has loaded since {@link #begin} can be believed. */
  public boolean isRight(long begun) {
    return reads != null
        ? reads.isRight(begun)
        : begun != BORROWING || (loan != null && loan.isGood());
  }

  /** Returns, or throws, what a step does on one whole state. It may be run several times. */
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

  /** Runs a call that takes many steps, and has no side effects, on one whole state. */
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
        // The heap says why.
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
        // The heap says why.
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
        // The heap says why.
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
        // The heap says why.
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

  /** Follows the mapping of a view. */
  synchronized void noteMapped() {
    isMapped = true;
    if (!isBorrowing) {
      detourCount.set(0);
    }
  }

  /** A loan that has once gone bad stays so. */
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
