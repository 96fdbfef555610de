package dev.loam.bench;

import dev.loam.bench.rivals.Workspace;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** What {@code bin/bench} runs, from the project's root. */
public final class Bench {
  private static final String USAGE =
      """
      Usage: bin/bench [--trial] [--rounds=N] [--folder=PATH] [SUITE...]
      Runs the suites, all by default, and prints the tables. Once every target has been
      measured at full size, it also writes them into docs/performance.md. It needs an idle
      machine, with 16 GiB of memory for EclipseStore.

        --trial        a fortieth of the data, to see that all works; publishes nothing
        --rounds=N     how often the suites bulk, heap and get are repeated (default 2)
        --folder=PATH  where the files go, on the disk to measure; needs 15 GiB (default jmh/target)
      """;

  private Bench() {}

  public static void main(String[] arguments) throws Exception {
    var suites = new ArrayList<String>();
    Path parent = Path.of("jmh", "target");
    boolean isTrial = false;
    int rounds = 2;
    for (String argument : arguments) {
      if (argument.equals("--trial")) {
        isTrial = true;
        System.setProperty(Workspace.COUNT_PROPERTY, "100000");
      } else if (argument.matches("--rounds=[1-9]\\d?")) {
        rounds = Integer.parseInt(argument.substring("--rounds=".length()));
      } else if (argument.startsWith("--folder=")) {
        parent = Path.of(argument.substring("--folder=".length()));
      } else {
        suites.add(argument);
      }
    }
    if (!Suites.NAMES.containsAll(suites)) {
      System.err.println(USAGE + "\nThe suites: " + String.join(" ", Suites.NAMES));
      System.exit(suites.contains("--help") ? 0 : 2);
    }
    Path saved = Path.of("jmh", "target", isTrial ? "trial-figures" : "figures");
    Figures figures = Figures.load(saved);
    for (String suite : suites.isEmpty() ? Suites.NAMES : suites) {
      System.err.println(suite);
      Path folder = Files.createTempDirectory(parent, "bench").toAbsolutePath();
      System.setProperty(Workspace.FOLDER_PROPERTY, folder.toString());
      try {
        new Suites(figures, rounds).run(suite);
      } finally {
        Workspace.delete(folder);
      }
      figures.save(saved);
    }
    Tables.of(figures).values().forEach(System.out::println);
    List<Comparison> comparisons = Comparison.listOf(figures);
    if (!isTrial
        && comparisons.stream()
            .allMatch(row -> !row.hasTarget() || Double.isFinite(row.speedUp()))) {
      publish(figures, comparisons);
    }
  }

  private static void publish(Figures figures, List<Comparison> comparisons) throws IOException {
    Path file = Path.of("docs", "performance.md");
    String page = Files.readString(file);
    for (var table : Tables.of(figures).entrySet()) {
      page = Tables.splice(page, table.getKey(), table.getValue());
    }
    Files.writeString(file, page);
    Files.writeString(file.resolveSibling("performance.svg"), Plot.of(comparisons));
  }
}
