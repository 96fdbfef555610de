package dev.loam.bench;

import dev.loam.bench.rivals.Selection;
import dev.loam.bench.rivals.Workspace;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;

/** What {@code bin/bench} runs, from the project's root. */
public final class Bench {
  private static final String USAGE =
      """
      Usage: bin/bench [OPTION...] [SUITE...]
             bin/bench --publish
      Runs the suites, by default all but eclipse, and prints their tables. It needs an idle
      machine. The figures of each suite that ran whole and at full size are saved, and --publish
      writes those into docs/performance.md and its plot.

        --quick        a fortieth of the data and a twentieth of the time, to see that all works
        --rows=A,B     only these rows
        --only=A,B     only these contenders
        --time=FACTOR  makes the timed turns longer or shorter
        --jvm=FLAG     a flag for the JVMs that measure, such as a profiler's; may be repeated
        --folder=PATH  where the files go, on the disk to measure; needs 20 GiB (default jmh/target)

      """;

  private static final Path SAVED = Path.of("jmh", "target", "saved-figures");

  private final List<String> suites = new ArrayList<>();
  private final List<String> jvmFlags = new ArrayList<>();
  private Path parent = Path.of("jmh", "target");
  private boolean isWhole = true;

  private Bench() {}

  public static void main(String[] arguments) throws Exception {
    if (List.of(arguments).equals(List.of("--publish"))) {
      publish();
      return;
    }
    var bench = new Bench();
    List.of(arguments).forEach(bench::parse);
    if (!Suites.NAMES.containsAll(bench.suites)) {
      System.err.print(USAGE + Suites.HELP);
      System.exit(bench.suites.contains("--help") ? 0 : 2);
    }
    bench.run();
  }

  private void parse(String argument) {
    String value = argument.substring(argument.indexOf('=') + 1);
    if (argument.equals("--quick")) {
      narrow(Workspace.COUNT_PROPERTY, "100000");
      narrow(Selection.TIME_PROPERTY, System.getProperty(Selection.TIME_PROPERTY, "0.05"));
    } else if (argument.startsWith("--rows=")) {
      narrow(Selection.ROWS_PROPERTY, value);
    } else if (argument.startsWith("--only=")) {
      narrow(Selection.CONTENDERS_PROPERTY, value);
    } else if (argument.matches("--time=\\d*\\.?\\d+")) {
      narrow(Selection.TIME_PROPERTY, value);
    } else if (argument.startsWith("--jvm=")) {
      jvmFlags.add(value);
      isWhole = false;
    } else if (argument.startsWith("--folder=")) {
      parent = Path.of(value);
    } else {
      suites.add(argument);
    }
  }

  private void narrow(String property, String value) {
    System.setProperty(property, value);
    isWhole = false;
  }

  private void run() throws Exception {
    for (String suite : suites.isEmpty() ? Suites.USUAL : suites) {
      System.err.println(suite);
      long start = System.nanoTime();
      var figures = new Figures();
      Path folder = Files.createTempDirectory(parent, "bench").toAbsolutePath();
      System.setProperty(Workspace.FOLDER_PROPERTY, folder.toString());
      try {
        new Suites(figures, new Children(jvmFlags)).run(suite);
      } finally {
        Workspace.delete(folder);
      }
      System.err.printf("  took %d s%n", Duration.ofNanos(System.nanoTime() - start).toSeconds());
      if (figures.hasAny(suite)) {
        new Report(figures).print();
      } else {
        System.err.println("  Nothing was measured. --help lists the rows and contenders.");
      }
      if (isWhole) {
        figures.save(Files.createDirectories(SAVED).resolve(suite));
      }
    }
  }

  private static void publish() throws IOException {
    List<String> missing =
        Suites.USUAL.stream().filter(suite -> !Files.exists(SAVED.resolve(suite))).toList();
    if (!missing.isEmpty()) {
      System.err.println("Some figures are missing. Run bin/bench " + String.join(" ", missing));
      System.exit(1);
    }
    var figures = new Figures();
    for (String suite : Suites.NAMES) {
      figures.load(SAVED.resolve(suite));
    }
    new Report(figures).publish(Path.of("docs", "performance.md"));
  }
}
