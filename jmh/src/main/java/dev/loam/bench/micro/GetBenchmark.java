package dev.loam.bench.micro;

import dev.loam.bench.rivals.LmdbValues;
import dev.loam.bench.rivals.LoamValues;
import dev.loam.bench.rivals.Values;
import dev.loam.bench.rivals.Workspace;
import java.io.IOException;
import java.util.HashMap;
import java.util.Objects;
import java.util.SplittableRandom;
import java.util.function.LongUnaryOperator;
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

/** Finds a random key's value and reads the start of it, with no copy. */
@State(Scope.Thread)
@BenchmarkMode(Mode.AverageTime)
@Warmup(iterations = 1)
@Measurement(iterations = 1)
public class GetBenchmark {
  @Param({"loam", "lmdb", "hashmap"})
  public String store;

  private final SplittableRandom random = new SplittableRandom(1);
  private LongUnaryOperator get;
  private Runnable close;

  @Setup
  public void open() throws IOException {
    if (store.equals("hashmap")) {
      var map = HashMap.<Long, byte[]>newHashMap(Workspace.VALUE_COUNT);
      for (long key = 0; key < Workspace.VALUE_COUNT; key++) {
        map.put(key, Workspace.refill(new byte[Workspace.VALUE_BYTES], random));
      }
      get = key -> Objects.requireNonNull(map.get(key))[0];
      close = map::clear;
    } else {
      Values values = Values.open(store);
      get = values instanceof LoamValues loam ? loam::firstWord : ((LmdbValues) values)::firstWord;
      close = values::close;
    }
  }

  @Benchmark
  public long get() {
    return get.applyAsLong(random.nextInt(Workspace.VALUE_COUNT));
  }

  @TearDown
  public void close() {
    close.run();
  }
}
