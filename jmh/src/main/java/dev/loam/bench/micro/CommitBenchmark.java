package dev.loam.bench.micro;

import dev.loam.bench.rivals.Values;
import dev.loam.bench.rivals.Workspace;
import java.io.IOException;
import java.util.SplittableRandom;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.annotations.Warmup;

/** Updates random values and commits, for long enough to include checkpoints and cleaning. */
@State(Scope.Thread)
@BenchmarkMode(Mode.SampleTime)
@Warmup(iterations = 1, time = 9)
@Measurement(iterations = 1, time = 7)
public class CommitBenchmark {
  @Param({"IMMEDIATE", "LAZY", "KERNEL", "lmdb", "rocksdb", "mvstore"})
  public String store;

  @Param({"1", "16", "1000"})
  public int updates;

  private final SplittableRandom random = new SplittableRandom();
  private final byte[] value = new byte[Workspace.VALUE_BYTES];
  private Values values;

  @Setup
  public void open() throws IOException {
    values = Values.open(store);
  }

  @Benchmark
  public void updateAndCommit() {
    for (int i = 0; i < updates; i++) {
      values.put(random.nextInt(Workspace.VALUE_COUNT), Workspace.refill(value, random));
    }
    values.commit();
  }

  @TearDown
  public void close() {
    values.close();
  }
}
