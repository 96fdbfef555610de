package dev.loam.bench;

import static dev.loam.bench.Units.count;
import static dev.loam.bench.Units.time;

import java.util.List;

/** The tables of commits to maps with text keys, where RocksDB is the one to beat. */
final class MapTables {
  private static final double ONE_KEY = 1 / 1.1;
  private static final double SORTED_TARGET = 1 / 1.5;
  private static final List<String> SIDES = List.of("hash", "sorted", "lmdb", "rocksdb", "bare");

  private record Row(String name, String work, double hashTarget) {}

  private static final List<Row> ROWS =
      List.of(
          new Row("load", "Load, 1,000 at a time", 1),
          new Row("insert1", "Insert 1", ONE_KEY),
          new Row("insert16", "Insert 16", 1),
          new Row("resize16", "Resize 16", 1),
          new Row("delete16", "Delete 16", 1),
          new Row("update1", "Update 1", ONE_KEY),
          new Row("update16", "Update 16", 1),
          new Row("update1000", "Update 1,000", 1.5),
          new Row("threads", "Update 1, from 16 threads", 1.5));

  private final Figures f;

  MapTables(Figures figures) {
    this.f = figures;
  }

  List<Table> tables() {
    return List.of(
        means("commit"), tails("commit"), means("commit.early"), means("large"), tails("large"));
  }

  /** Returns the hash map's rows at a million keys, for the plot. */
  List<Comparison> comparisons() {
    return ROWS.stream()
        .map(row -> besideRocks(f, row.work, "commit." + row.name, "hash", row.hashTarget))
        .toList();
  }

  /** Returns a side's slowest commit at a million keys, leaving out the load in a cold JVM. */
  static double slowestAfterLoad(Figures f, String side) {
    return ROWS.stream()
        .filter(row -> !row.name.equals("load"))
        .mapToDouble(row -> f.get("commit." + row.name + "." + side + ".max"))
        .max()
        .orElseThrow();
  }

  private Table means(String prefix) {
    var table =
        new Table(
            prefix,
            "Work",
            "Hash map",
            "Sorted map",
            "LMDB",
            "RocksDB",
            "Bare sync",
            "Hash map beside RocksDB",
            "Target",
            "Sorted map beside RocksDB",
            "Target");
    var slowest = new Figures();
    for (Row row : ROWS) {
      String name = prefix + "." + row.name;
      addMeans(table, f, row.work, name, row.hashTarget, SORTED_TARGET);
    }
    for (String side : SIDES) {
      ROWS.stream()
          .mapToDouble(row -> f.get(prefix + "." + row.name + "." + side + ".max"))
          .filter(Double::isFinite)
          .max()
          .ifPresent(nanos -> slowest.add("max." + side, nanos));
    }
    addMeans(table, slowest, "The slowest commit of all", "max", 1, 1);
    return table;
  }

  private static void addMeans(
      Table table, Figures f, String work, String name, double hashTarget, double sortedTarget) {
    Comparison hash = besideRocks(f, work, name, "hash", hashTarget);
    Comparison sorted = besideRocks(f, work, name, "sorted", sortedTarget);
    table.row(
        f.hasAny(name),
        work,
        time(hash.loamNanos()),
        time(sorted.loamNanos()),
        time(f.get(name + ".lmdb")),
        time(hash.rivalNanos()),
        time(f.get(name + ".bare")),
        hash.outcome(),
        hash.verdict(),
        sorted.outcome(),
        sorted.verdict());
  }

  private Table tails(String prefix) {
    var table =
        new Table(
            prefix + ".tails",
            "p99 / slowest",
            "Hash map",
            "Sorted map",
            "LMDB",
            "RocksDB",
            "Commits timed: hash, sorted",
            "Checkpoints: hash, sorted");
    for (Row row : ROWS) {
      String name = prefix + "." + row.name;
      table.row(
          f.hasAny(name),
          row.work,
          tail(name + ".hash"),
          tail(name + ".sorted"),
          tail(name + ".lmdb"),
          tail(name + ".rocksdb"),
          counts(name, "count"),
          counts(name, "checkpoints"));
    }
    return table;
  }

  private String tail(String name) {
    return time(f.get(name + ".p99")) + " / " + time(f.get(name + ".max"));
  }

  private String counts(String name, String what) {
    return count(f.get(name + ".hash." + what)) + "; " + count(f.get(name + ".sorted." + what));
  }

  private static Comparison besideRocks(
      Figures f, String work, String name, String map, double target) {
    return new Comparison(
        work, f.get(name + "." + map), "RocksDB", f.get(name + ".rocksdb"), target);
  }
}
