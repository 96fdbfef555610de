package dev.loam.bench;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;

/** Turns figures into tables, for the terminal or for {@code docs/performance.md}. */
final class Report {
  private final List<Table> tables;
  private final List<Comparison> plotted;

  Report(Figures figures) {
    var maps = new MapTables(figures);
    var ycsb = new YcsbTable(figures);
    var comparisons = new Comparisons(figures);
    tables =
        Stream.of(
                maps.tables(),
                List.of(ycsb.table()),
                comparisons.tables(),
                new StoreTables(figures).tables())
            .flatMap(List::stream)
            .filter(table -> !table.isEmpty())
            .toList();
    plotted =
        Stream.of(maps.comparisons(), ycsb.comparisons(), comparisons.all())
            .flatMap(List::stream)
            .toList();
  }

  void print() {
    tables.forEach(System.out::println);
  }

  /** Rewrites the page's tables, and the plot beside it. */
  void publish(Path file) throws IOException {
    String page = Files.readString(file);
    for (Table table : tables) {
      page = table.spliceInto(page);
    }
    Files.writeString(file, page);
    Files.writeString(file.resolveSibling("performance.svg"), Plot.of(plotted));
  }
}
