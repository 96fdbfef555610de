package dev.loam.bench;

import static dev.loam.bench.Units.count;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** YCSB's operations a second. Loam's entry is its hash map, or for scans its sorted map. */
final class YcsbTable {
  private record Workload(String row, String title, String mix) {}

  private static final List<Workload> WORKLOADS =
      List.of(
          new Workload("a", "A", "half updates"),
          new Workload("again", "A again", "once most pages are written"),
          new Workload("b", "B", "5% updates"),
          new Workload("c", "C", "reads"),
          new Workload("d", "D", "latest reads, 5% inserts"),
          new Workload("e", "E", "scans, 5% inserts"),
          new Workload("f", "F", "half read-modify-writes"));

  private final Table table =
      new Table(
          "ycsb",
          "Operations a second",
          "Threads",
          "Hash map",
          "Sorted map",
          "LMDB",
          "RocksDB",
          "MVStore",
          "Loam beside the best rival",
          "Target");
  private final List<Comparison> comparisons = new ArrayList<>();

  YcsbTable(Figures figures) {
    for (Workload workload : WORKLOADS) {
      add(figures, workload, 1);
      add(figures, workload, 16);
    }
  }

  Table table() {
    return table;
  }

  List<Comparison> comparisons() {
    return comparisons;
  }

  private void add(Figures f, Workload workload, int threads) {
    String name = "ycsb." + workload.row + "." + threads;
    double bestRival =
        Stream.of(".lmdb", ".rocksdb", ".mvstore")
            .mapToDouble(rival -> f.get(name + rival))
            .filter(Double::isFinite)
            .min()
            .orElse(Double.NaN);
    var comparison =
        new Comparison(
            "YCSB " + workload.title + (threads == 1 ? "" : " from " + threads + " threads"),
            f.get(name + (workload.row.equals("e") ? ".sorted" : ".hash")),
            "the best rival",
            bestRival,
            1);
    comparisons.add(comparison);
    table.row(
        f.hasAny(name),
        workload.title + ": " + workload.mix,
        Integer.toString(threads),
        count(1e9 / f.get(name + ".hash")),
        count(1e9 / f.get(name + ".sorted")),
        count(1e9 / f.get(name + ".lmdb")),
        count(1e9 / f.get(name + ".rocksdb")),
        count(1e9 / f.get(name + ".mvstore")),
        comparison.outcome(),
        comparison.verdict());
  }
}
