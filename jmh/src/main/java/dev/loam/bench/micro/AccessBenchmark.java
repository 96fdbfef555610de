package dev.loam.bench.micro;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import dev.loam.allocator.Heap;
import dev.loam.arena.Store;
import dev.loam.bench.rivals.Workspace;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.VarHandle;
import java.util.Arrays;
import java.util.SplittableRandom;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.annotations.Warmup;

/** Reads and writes random words of 256 KiB, which stay in the processor's cache. */
@State(Scope.Thread)
@BenchmarkMode(Mode.AverageTime)
@Warmup(iterations = 1)
@Measurement(iterations = 1)
@OperationsPerInvocation(AccessBenchmark.COUNT)
public class AccessBenchmark {
  static final int COUNT = 4096;
  private static final int SIZE_BYTES = 256 << 10;

  private final long[] offsets =
      new SplittableRandom(1).longs(COUNT, 0, SIZE_BYTES / 8).map(i -> 8 * i).toArray();
  private final Arena arena = Arena.ofShared();
  private final MemorySegment plain = arena.allocate(SIZE_BYTES, 4096);
  private final MemorySegment lineCards = arena.allocate(SIZE_BYTES >> 6);
  private final MemorySegment pageCards = arena.allocate(SIZE_BYTES >> 12);
  private final MemorySegment windowCards = arena.allocate(1);
  private final long[] refs = new long[COUNT];
  private Store store;
  private Heap heap;

  @Setup
  public void open() {
    store = Store.open(Workspace.emptyFolder("access").resolve("heap.loam"));
    heap = Heap.of(store);
    long start = heap.allocate(SIZE_BYTES);
    heap.fill(start, SIZE_BYTES, (byte) 1);
    Arrays.setAll(refs, i -> start + offsets[i]);
  }

  @Benchmark
  public long readHeap() {
    long sum = 0;
    for (long ref : refs) {
      sum += heap.getLong(ref);
    }
    return sum;
  }

  @Benchmark
  public long readPlain() {
    long sum = 0;
    for (long offset : offsets) {
      sum += plain.get(JAVA_LONG, offset);
    }
    return sum;
  }

  @Benchmark
  public void writeHeap() {
    for (long ref : refs) {
      heap.putLong(ref, ref);
    }
  }

  @Benchmark
  public void writePlain() {
    for (long offset : offsets) {
      plain.set(JAVA_LONG, offset, offset);
    }
  }

  /** The least that a write barrier does: it tests the page, stores, and marks in order. */
  @Benchmark
  public void writeMarked() {
    for (long offset : offsets) {
      if (pageCards.get(JAVA_BYTE, offset >> 12) >= 0) {
        plain.set(JAVA_LONG, offset, offset);
        VarHandle.storeStoreFence();
        lineCards.set(JAVA_BYTE, offset >> 6, (byte) 1);
        VarHandle.storeStoreFence();
        pageCards.set(JAVA_BYTE, offset >> 12, (byte) 1);
        VarHandle.storeStoreFence();
        windowCards.set(JAVA_BYTE, offset >> 20, (byte) 1);
      }
    }
  }

  @TearDown
  public void close() {
    store.close();
    arena.close();
  }
}
