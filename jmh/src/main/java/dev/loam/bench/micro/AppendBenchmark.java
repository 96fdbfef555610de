package dev.loam.bench.micro;

import dev.loam.bench.rivals.Events;
import dev.loam.bench.rivals.Workspace;
import java.io.IOException;
import java.util.SplittableRandom;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Level;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.annotations.Warmup;

/** Fills an empty log without syncing. */
@State(Scope.Thread)
@BenchmarkMode(Mode.SingleShotTime)
@Warmup(iterations = 1)
@Measurement(iterations = 3)
public class AppendBenchmark {
  @Param({"chronicle", "loam"})
  public String store;

  private final byte[] event =
      Workspace.refill(new byte[Workspace.VALUE_BYTES], new SplittableRandom(1));
  private Events events;

  @Setup(Level.Iteration)
  public void open() throws IOException {
    events = Events.open(store);
  }

  @Benchmark
  public void appendAll() {
    for (int i = 0; i < Workspace.VALUE_COUNT; i++) {
      events.append(event);
    }
  }

  @TearDown(Level.Iteration)
  public void close() {
    events.close();
  }
}
