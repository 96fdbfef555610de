package dev.loam.bench;

import static dev.loam.bench.rivals.Workspace.STATE_BYTES;

import dev.loam.arena.CopyMode;
import dev.loam.bench.micro.AccessBenchmark;
import dev.loam.bench.micro.AllocateBenchmark;
import dev.loam.bench.micro.AppendBenchmark;
import dev.loam.bench.micro.DecodeBenchmark;
import dev.loam.bench.micro.GetBenchmark;
import dev.loam.bench.micro.OpenBenchmark;
import dev.loam.bench.micro.ReplayBenchmark;
import dev.loam.bench.rivals.Selection;
import dev.loam.bench.rivals.Workspace;
import dev.loam.bench.scenarios.Appends;
import dev.loam.bench.scenarios.Guests;
import dev.loam.bench.scenarios.HeapCommits;
import dev.loam.bench.scenarios.Machines;
import dev.loam.bench.scenarios.MapCommits;
import dev.loam.bench.scenarios.MapReads;
import dev.loam.bench.scenarios.Ycsb;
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
import org.openjdk.jmh.runner.options.TimeValue;
import org.openjdk.jmh.runner.options.VerboseMode;

/** The groups of benchmarks. Figures are compared only within one, whose contenders take turns. */
final class Suites {
  /** The suites that run when none is named. */
  static final List<String> USUAL =
      List.of(
          "commit",
          "large",
          "ycsb",
          "reads",
          "words",
          "segment",
          "modes",
          "machine",
          "wasm",
          "recovery",
          "append",
          "bulk",
          "heap",
          "get",
          "decode",
          "open",
          "size",
          "steady",
          "memory",
          "pressure");

  static final List<String> NAMES = Stream.concat(USUAL.stream(), Stream.of("eclipse")).toList();

  static final String HELP =
      """
      Suite     Rows                                                 Contenders
      commit    load insert1 insert16 resize16 delete16 update1      hash sorted lmdb rocksdb bare
                update16 update1000 threads early early.ROW
      large     as commit, without early                             as commit
      ycsb      a to f and again, or a.1 a.16 and so on              as commit, mvstore copies
      reads     get busy read scan two view fresh writer             hash sorted lmdb bare misses
      words     putLong.16 putLong.1000 snapshots.1 snapshots.16     loam lmdb bare none pages
                rollback.putBytes rollback.putLong
      segment   same random                                          loam bare pair faults
      modes     bytes.1 bytes.16 stores.16 stores.1000               IMMEDIATE LAZY KERNEL
      machine   submit refuse                                        loam hashmap none unlogged
      wasm      compute call resume fork                             loam engine bare small large build
      recovery  16 1000                                              loam release
      append    synced slowest                                       loam crowd lmdb bare chronicle
      bulk      append replay                                        loam chronicle lmdb
      heap      allocate access
      get                                                            loam lmdb hashmap
      decode                                                         loam older kryo
      open                                                           loam kryo
      eclipse                                                        loam eclipsestore
      pressure                                                       IMMEDIATE LAZY KERNEL
      size, steady, memory
      """;

  private static final long MIB = 1 << 20;

  /** Sizes shrink with the number of values, for a quick run. */
  private static final long GIB = 1024 * MIB * Workspace.VALUE_COUNT / 4_000_000;

  private final Figures figures;
  private final Children children;

  Suites(Figures figures, Children children) {
    this.figures = figures;
    this.children = children;
  }

  void run(String suite) throws RunnerException, IOException, InterruptedException {
    switch (suite) {
      case "commit" -> {
        match(suite, MapCommits.class);
        if (Selection.hasRow("early")) {
          figures.add("commit.early.copies", Children.baseline("copies", STATE_BYTES / 4));
        }
      }
      case "large" -> match(suite, MapCommits.class);
      case "ycsb" -> {
        match(suite, Ycsb.class);
        if (Selection.hasContender("copies")) {
          figures.add("ycsb.copies", Children.baseline("copies", STATE_BYTES / 4));
        }
      }
      case "reads" -> match(suite, MapReads.class);
      case "words", "modes" -> match(suite, HeapCommits.class);
      case "segment" -> {
        match(suite, HeapCommits.class);
        if (Selection.hasRow("random") && Selection.hasContender("faults")) {
          figures.add("segment.random.faults", Children.baseline("faults", STATE_BYTES));
          figures.add("segment.random.compares", Children.baseline("compares", STATE_BYTES));
        }
      }
      case "machine" -> match(suite, Machines.class);
      case "wasm" ->
          children
              .with("-XX:-DontCompileHugeMethods")
              .match(Guests.class)
              .forEach(line -> figures.add("wasm.", line));
      case "recovery" -> new Recoveries(figures, children).run();
      case "append" -> match(suite, Appends.class);
      case "bulk" -> {
        if (Selection.hasRow("append")) {
          jmhEach("bulk.append", AppendBenchmark.class, "loam", "chronicle");
        }
        if (Selection.hasRow("replay")) {
          jmhEach("bulk.replay", ReplayBenchmark.class, "loam", "chronicle", "lmdb");
        }
      }
      case "heap" -> {
        if (Selection.hasRow("allocate")) {
          jmh("heap", AllocateBenchmark.class, options -> options);
          figures.add("heap.malloc", Children.baseline("malloc", 0));
          figures.add("heap.calloc", Children.baseline("calloc", 0));
        }
        if (Selection.hasRow("access")) {
          jmh("heap", AccessBenchmark.class, options -> options);
        }
      }
      case "get" -> jmhEach("get", GetBenchmark.class, "loam", "lmdb", "hashmap");
      case "decode" -> jmhEach("decode", DecodeBenchmark.class, "loam", "older", "kryo");
      case "open" -> jmhEach("open", OpenBenchmark.class, "loam", "kryo");
      case "eclipse" -> {
        jmhEach("eclipse", OpenBenchmark.class, "loam");
        for (String store : Selection.contenders("eclipsestore")) {
          // One opening takes about a minute, and so warms itself up.
          jmh("eclipse", OpenBenchmark.class, o -> o.param("store", store).warmupIterations(0));
        }
      }
      case "size" -> {
        scenario("size.small.", "size", GIB * 100 / 1024);
        scenario("size.1.", "size", GIB);
        figures.add("size.fork", Children.baseline("fork", GIB));
        scenario("size.10.", "size", 10 * GIB);
      }
      case "steady" -> scenario("steady.", "steady", STATE_BYTES);
      case "memory" -> {
        scenario("memory.1.", "memory", STATE_BYTES);
        scenario("memory.10.", "memory", 10 * STATE_BYTES);
      }
      case "pressure" -> {
        for (CopyMode mode : CopyMode.values()) {
          if (Selection.hasContender(mode.name())) {
            children
                .inCgroup(256 * MIB, "pressure", GIB, mode.name())
                .forEach(line -> figures.add("pressure." + mode + ".", line));
          }
        }
      }
      default -> throw new IllegalArgumentException("There is no suite " + suite);
    }
  }

  private void match(String suite, Class<?> main) throws IOException, InterruptedException {
    children.match(main, suite).forEach(line -> figures.add(suite + ".", line));
  }

  private void jmhEach(String prefix, Class<?> benchmark, String... stores) throws RunnerException {
    for (String store : Selection.contenders(stores)) {
      jmh(prefix, benchmark, options -> options.param("store", store));
    }
  }

  private void scenario(String prefix, String name, long sizeBytes)
      throws IOException, InterruptedException {
    children.scenario(name, sizeBytes).forEach(line -> figures.add(prefix, line));
  }

  /** Records each result under its parameters or, if it has none, its method. */
  private void jmh(String prefix, Class<?> benchmark, UnaryOperator<ChainedOptionsBuilder> adjust)
      throws RunnerException {
    var options =
        new OptionsBuilder()
            .include("\\." + benchmark.getSimpleName() + "\\.")
            .jvmArgsAppend(children.jmhFlags())
            .warmupTime(TimeValue.nanoseconds(Selection.seconds(2).toNanos()))
            .measurementTime(TimeValue.nanoseconds(Selection.seconds(3).toNanos()))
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
    }
  }
}
