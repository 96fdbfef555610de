package dev.loam.bench;

import static dev.loam.bench.Units.ratio;
import static dev.loam.bench.Units.size;
import static dev.loam.bench.Units.time;

import dev.loam.arena.CopyMode;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** The tables of {@code docs/performance.md}, by the names of their markers there. */
final class Tables {
  private final Figures f;
  private final Map<String, StringBuilder> tables = new LinkedHashMap<>();
  private StringBuilder current = new StringBuilder();

  private Tables(Figures figures) {
    this.f = figures;
  }

  static Map<String, StringBuilder> of(Figures figures) {
    var all = new Tables(figures);
    all.comparisons();
    all.latencies();
    all.scaling();
    all.steadyState();
    all.pressure();
    return all.tables;
  }

  /** Replaces what stands between a table's two markers in a page. */
  static String splice(String page, String name, CharSequence table) {
    String opening = "<!-- " + name + " -->\n";
    int start = page.indexOf(opening);
    int end = page.indexOf("<!-- end -->", start);
    if (start < 0 || end < 0) {
      throw new IllegalArgumentException("The page lacks the markers of the table " + name);
    }
    return page.substring(0, start) + opening + table + page.substring(end);
  }

  private void comparisons() {
    begin("comparisons", "Work", "Loam", "Beside", "Its time", "Loam is", "Target");
    for (Comparison c : Comparison.listOf(f)) {
      String target = c.hasTarget() ? Comparison.describe(c.target()) : "";
      row(
          c.work(),
          time(c.loamNanos()),
          c.rival(),
          time(c.rivalNanos()),
          Comparison.describe(c.speedUp()),
          c.misses() ? target + ": **missed**" : target);
    }
  }

  private void latencies() {
    begin("latencies", "Mean / p50 / p99", "1 update", "16 updates", "1,000 updates", "Append");
    for (CopyMode mode : CopyMode.values()) {
      latencyRow("Loam, `" + mode + "`", mode.name(), "loam");
    }
    latencyRow("Loam, `LAZY`, with plain stores", "stores", "");
    latencyRow("lmdbjava", "lmdb", "lmdb");
    latencyRow("RocksDB", "rocksdb", "");
    latencyRow("MVStore", "mvstore", "");
    latencyRow("write and fdatasync", "bare", "bare");
  }

  private void latencyRow(String label, String store, String log) {
    String commit = "commit." + store + ".";
    row(
        label,
        spread(commit + 1),
        spread(commit + 16),
        spread(commit + 1000),
        spread("append." + log));
  }

  private String spread(String name) {
    return Double.isNaN(f.get(name))
        ? ""
        : time(f.get(name))
            + " / "
            + time(f.get(name + ".p50"))
            + " / "
            + time(f.get(name + ".p99"));
  }

  private void scaling() {
    begin("scaling", "Work", "Smaller", "Larger", "Ratio");
    scalingRow("Open, read and close: 1 GiB, 10 GiB", "size.1.open", "size.10.open");
    scalingRow("Create a snapshot: 100 MiB, 10 GiB", "size.small.first", "size.10.first");
    scalingRow("Create a snapshot of 1 GiB: the first, the 500th", "size.1.first", "size.1.500th");
    scalingRow(
        "Update 1 and commit: 4, 40 million values", "memory.1.commit1", "memory.10.commit1");
    scalingRow("Update 1,000 and commit: the same", "memory.1.commit1000", "memory.10.commit1000");
    double small = f.get("memory.1.memory");
    double large = f.get("memory.10.memory");
    row("Memory beyond data and limits: the same", size(small), size(large), ratio(large / small));
    double base = 32 << 20;
    row(
        "Its target, 32 MiB and 0.5% of the heap",
        size(base + Suites.STATE_BYTES * 0.005), size(base + Suites.STATE_BYTES * 0.05), "");
  }

  private void scalingRow(String label, String small, String large) {
    row(label, time(f.get(small)), time(f.get(large)), ratio(f.get(large) / f.get(small)));
  }

  private void steadyState() {
    begin("steady", "Figure", "Value");
    row("Live data", size((double) Suites.STATE_BYTES));
    row("Largest file", size(f.get("steady.file")));
    row("Commit, p50", time(f.get("steady.p50")));
    row(
        "Commit, p99",
        time(f.get("steady.p99"))
            + ", "
            + ratio(f.get("steady.p99") / f.get("steady.p50"))
            + " the median");
    row("Slowest commit, which wrote a checkpoint", time(f.get("steady.max")));
    row(
        "Bytes that reached the disk for each byte updated",
        ratio(f.get("steady.written") / f.get("steady.updated")));
  }

  private void pressure() {
    begin("pressure", "Mode", "Fill 1 GiB and commit", "Update 16 and commit");
    for (CopyMode mode : CopyMode.values()) {
      String prefix = "pressure." + mode;
      row("`" + mode + "`", time(f.get(prefix + ".fill")), time(f.get(prefix + ".commit16")));
    }
  }

  private void begin(String name, String... headings) {
    current = new StringBuilder();
    tables.put(name, current);
    row(headings);
    current
        .append("|")
        .append(String.join("|", Collections.nCopies(headings.length, "---")))
        .append("|\n");
  }

  private void row(String... cells) {
    current.append("| ").append(String.join(" | ", List.of(cells))).append(" |\n");
  }
}
