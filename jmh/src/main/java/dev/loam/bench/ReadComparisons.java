package dev.loam.bench;

import static dev.loam.bench.Comparison.NO_TARGET;

import dev.loam.bench.scenarios.MapReads;
import java.util.ArrayList;
import java.util.List;

/** The rows about reading a map, with their targets. */
final class ReadComparisons {
  private static final String LMDB = "lmdbjava";
  private static final int PER_READ = MapReads.READS_PER_ACTION;

  private ReadComparisons() {}

  static List<Comparison> of(Figures figures) {
    var rows = new ArrayList<Comparison>();
    for (String map : List.of("hash", "sorted")) {
      var f = new Row(figures, map);
      double target = map.equals("hash") ? 4 : 2;
      rows.add(f.perRead("get", "get", target));
      rows.add(f.perRead("get beside a writer", "busy", target));
      rows.add(f.perRead("get in read()", "read", NO_TARGET));
      if (map.equals("sorted")) {
        rows.add(f.of("scan of 100", "scan.sorted", "an lmdbjava cursor", "scan.lmdb", 1, 1));
      }
      String two = "two." + map;
      rows.add(f.of("get from two threads", two + ".2", "one thread", two + ".1", PER_READ, 1.8));
      rows.add(f.perRead("view, get and close", "view", 0.1));
      rows.add(f.of("the same after a commit", "fresh." + map, "a bare sync", "fresh.bare", 1, 2));
      for (String reader : List.of("get", "read", "view")) {
        String row = "writer." + map + ".";
        String work = "commit beside %s()".formatted(reader);
        rows.add(f.of(work, row + reader, "beside other work", row + "spin", 1, 0.8));
      }
    }
    return rows;
  }

  private record Row(Figures figures, String map) {
    Comparison perRead(String work, String row, double target) {
      return of(work, row + "." + map, LMDB, row + ".lmdb", PER_READ, target);
    }

    Comparison of(String work, String own, String rival, String other, int count, double target) {
      return new Comparison(
          (map.equals("hash") ? "Hash map: " : "Sorted map: ") + work,
          figures.get("reads." + own) / count,
          rival,
          figures.get("reads." + other) / count,
          target);
    }
  }
}
