package dev.loam.bench.micro;

import dev.loam.bench.rivals.Events;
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

/** Appends one event and syncs. A log copies nothing on write, so the copy mode plays no part. */
@State(Scope.Benchmark)
@BenchmarkMode(Mode.SampleTime)
@Warmup(iterations = 1, time = 8)
@Measurement(iterations = 1, time = 4)
public class DurableAppendBenchmark {
  @Param({"loam", "lmdb", "bare"})
  public String store;

  private final byte[] event =
      Workspace.refill(new byte[Workspace.VALUE_BYTES], new SplittableRandom(1));
  private Events events;

  @Setup
  public void open() throws IOException {
    events = Events.open(store);
  }

  @Benchmark
  public void appendAndSync() {
    events.append(event);
    events.sync();
  }

  @TearDown
  public void close() {
    events.close();
  }
}
