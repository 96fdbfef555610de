package dev.loam.bench;

import static dev.loam.bench.Units.count;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;

/** YCSB's operations a second. Loam's entry is its hash map, or for scans its sorted map. */
final class YcsbTable {
  private static final List<String> WORKLOADS =
      List.of(
          "A: half updates",
          "B: 5% updates",
          "C: reads",
          "D: latest reads, 5% inserts",
          "E: scans, 5% inserts",
          "F: half read-modify-writes");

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
    for (String workload : WORKLOADS) {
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

  private void add(Figures f, String workload, int threads) {
    String letter = workload.substring(0, 1);
    String name = "ycsb." + letter.toLowerCase(Locale.ROOT) + "." + threads;
    double bestRival =
        Stream.of(".lmdb", ".rocksdb", ".mvstore")
            .mapToDouble(rival -> f.get(name + rival))
            .filter(Double::isFinite)
            .min()
            .orElse(Double.NaN);
    var comparison =
        new Comparison(
            "YCSB " + letter + (threads == 1 ? "" : " from " + threads + " threads"),
            f.get(name + (letter.equals("E") ? ".sorted" : ".hash")),
            "the best rival",
            bestRival,
            1);
    comparisons.add(comparison);
    table.row(
        f.hasAny(name),
        workload,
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
