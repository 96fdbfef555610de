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

/** Replays a whole log from the page cache. */
@State(Scope.Thread)
@BenchmarkMode(Mode.AverageTime)
@Warmup(iterations = 1)
@Measurement(iterations = 1)
public class ReplayBenchmark {
  @Param({"loam", "chronicle", "lmdb"})
  public String store;

  private Events events;

  @Setup
  public void fill() throws IOException {
    events = Events.open(store);
    var random = new SplittableRandom(1);
    var event = new byte[Workspace.VALUE_BYTES];
    for (int i = 1; i <= Workspace.VALUE_COUNT; i++) {
      events.append(Workspace.refill(event, random));
      if (i % 500_000 == 0 || i == Workspace.VALUE_COUNT) {
        events.sync();
      }
    }
  }

  @Benchmark
  public long replayAll() {
    return events.replay();
  }

  @TearDown
  public void close() {
    events.close();
  }
}
