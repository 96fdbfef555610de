package dev.loam.bench.micro;

import dev.loam.allocator.Heap;
import dev.loam.arena.Store;
import dev.loam.bench.rivals.Workspace;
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

/** Replaces each of a ring of live objects in turn, as {@code baseline.c} does with malloc. */
@State(Scope.Thread)
@BenchmarkMode(Mode.AverageTime)
@Warmup(iterations = 1)
@Measurement(iterations = 1)
public class AllocateBenchmark {
  private static final int LIVE = 1024;
  private static final int SIZES = 1 << 16;

  private final long[] ring = new long[LIVE];
  private final int[] sizes = new SplittableRandom(1).ints(SIZES, 16, 273).toArray();
  private Store store;
  private Heap heap;

  @Setup
  public void open() {
    store = Store.open(Workspace.emptyFolder("allocate").resolve("heap.loam"));
    heap = Heap.of(store);
    Arrays.setAll(ring, i -> heap.allocate(sizes[i]));
  }

  @Benchmark
  @OperationsPerInvocation(SIZES)
  public void freeAndAllocate() {
    heap.locked(
        () -> {
          for (int i = 0; i < SIZES; i++) {
            heap.free(ring[i % LIVE]);
            ring[i % LIVE] = heap.allocate(sizes[i]);
          }
        });
  }

  @TearDown
  public void close() {
    store.close();
  }
}
