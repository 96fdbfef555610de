package dev.loam.bench;

import dev.loam.arena.CopyMode;
import dev.loam.bench.micro.AccessBenchmark;
import dev.loam.bench.micro.AllocateBenchmark;
import dev.loam.bench.micro.AppendBenchmark;
import dev.loam.bench.micro.GetBenchmark;
import dev.loam.bench.micro.OpenBenchmark;
import dev.loam.bench.micro.ReplayBenchmark;
import dev.loam.bench.rivals.Workspace;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.openjdk.jmh.results.RunResult;
import org.openjdk.jmh.runner.Runner;
import org.openjdk.jmh.runner.RunnerException;
import org.openjdk.jmh.runner.options.ChainedOptionsBuilder;
import org.openjdk.jmh.runner.options.OptionsBuilder;
import org.openjdk.jmh.runner.options.VerboseMode;

/** The groups of benchmarks. Figures are compared only within one, whose contenders take turns. */
final class Suites {
  static final List<String> NAMES =
      List.of(
          "commit",
          "append",
          "bulk",
          "heap",
          "get",
          "open",
          "size",
          "steady",
          "memory",
          "pressure",
          "eclipse");

  private static final long MIB = 1 << 20;

  /** Sizes shrink with the number of values, for a quick trial. */
  private static final long GIB = 1024 * MIB * Workspace.VALUE_COUNT / 4_000_000;

  static final long STATE_BYTES = (long) Workspace.VALUE_COUNT * Workspace.VALUE_BYTES;

  private final Figures figures;
  private final int rounds;

  Suites(Figures figures, int rounds) {
    this.figures = figures;
    this.rounds = rounds;
  }

  void run(String suite) throws RunnerException, IOException, InterruptedException {
    figures.forget(suite);
    switch (suite) {
      case "commit" -> commit();
      case "append" -> match("append", 1, "loam", "lmdb", "bare", "crowd");
      case "bulk" -> {
        for (int round = 0; round < rounds; round++) {
          jmh("bulk.append", AppendBenchmark.class, options -> options);
          jmh("bulk.replay", ReplayBenchmark.class, options -> options);
        }
      }
      case "heap" -> {
        for (int round = 0; round < rounds; round++) {
          jmh("heap", AllocateBenchmark.class, options -> options);
          figures.add("heap.malloc", Children.baseline("malloc"));
          figures.add("heap.calloc", Children.baseline("calloc"));
          jmh("heap", AccessBenchmark.class, options -> options);
        }
      }
      case "get" -> {
        for (int round = 0; round < rounds; round++) {
          jmh("get", GetBenchmark.class, options -> options);
        }
      }
      case "open" -> jmh("open", OpenBenchmark.class, o -> o.param("store", "loam", "kryo"));
      case "eclipse" -> {
        jmh("eclipse", OpenBenchmark.class, o -> o.param("store", "loam"));
        // One opening takes about a minute, and so warms itself up.
        jmh(
            "eclipse",
            OpenBenchmark.class,
            o -> o.param("store", "eclipsestore").warmupIterations(0));
      }
      case "size" -> {
        scenario("size.small.", "size", GIB * 100 / 1024);
        scenario("size.1.", "size", GIB);
        figures.add("size.fork", Children.baseline("fork"));
        scenario("size.10.", "size", 10 * GIB);
      }
      case "steady" -> scenario("steady.", "steady", STATE_BYTES);
      case "memory" -> {
        scenario("memory.1.", "memory", STATE_BYTES);
        scenario("memory.10.", "memory", 10 * STATE_BYTES);
      }
      case "pressure" -> {
        for (CopyMode mode : CopyMode.values()) {
          Children.inCgroup(256 * MIB, "pressure", GIB, mode.name())
              .forEach(line -> figures.add("pressure." + mode + ".", line));
        }
      }
      default -> throw new IllegalArgumentException("There is no suite " + suite);
    }
  }

  private void commit() throws IOException, InterruptedException {
    match("commit", 1, "LAZY", "lmdb", "bare");
    // These have no target. Some work in the background, which would land in another's turn.
    for (String store : List.of("stores", "IMMEDIATE", "KERNEL", "rocksdb", "mvstore")) {
      match("commit", 1 / 3.0, store);
    }
  }

  private void match(String work, double secondsScale, String... stores)
      throws IOException, InterruptedException {
    double scale = secondsScale * Math.max(0.1, Workspace.VALUE_COUNT / 4e6);
    Children.match(work, scale, stores).forEach(line -> figures.add(work + ".", line));
  }

  private void scenario(String prefix, String name, long sizeBytes)
      throws IOException, InterruptedException {
    Children.scenario(name, sizeBytes).forEach(line -> figures.add(prefix, line));
  }

  /** Records each result under its parameters or, if it has none, its method. */
  private void jmh(String prefix, Class<?> benchmark, UnaryOperator<ChainedOptionsBuilder> adjust)
      throws RunnerException {
    var options =
        new OptionsBuilder()
            .include("\\." + benchmark.getSimpleName() + "\\.")
            .jvmArgsAppend(
                Stream.concat(Workspace.flags().stream(), Children.STEADY_HEAP.stream())
                    .toArray(String[]::new))
            .forks(1)
            .timeUnit(TimeUnit.NANOSECONDS)
            .shouldFailOnError(true)
            .verbosity(VerboseMode.SILENT);
    for (RunResult run : new Runner(adjust.apply(options).build()).run()) {
      var name = new StringBuilder(prefix);
      run.getParams()
          .getParamsKeys()
          .forEach(key -> name.append('.').append(run.getParams().getParam(key)));
      if (run.getParams().getParamsKeys().isEmpty()) {
        name.append('.').append(run.getPrimaryResult().getLabel());
      }
      var statistics = run.getPrimaryResult().getStatistics();
      figures.add(name.toString(), statistics.getMean());
      System.err.printf("  %-28s %s%n", name, Units.time(statistics.getMean()));
    }
  }
}
