package dev.loam.bench;

import static dev.loam.bench.Units.ratio;
import static dev.loam.bench.Units.size;
import static dev.loam.bench.Units.time;

import dev.loam.arena.CopyMode;
import dev.loam.bench.rivals.Workspace;
import java.util.List;

/** The tables that show Loam alone: as it grows, over a long run, and in each copy mode. */
final class StoreTables {
  private final Figures f;

  StoreTables(Figures figures) {
    this.f = figures;
  }

  List<Table> tables() {
    return List.of(modes(), pressure(), scaling(), steadyState());
  }

  private Table scaling() {
    var table = new Table("scaling", "Work", "Smaller", "Larger", "Ratio");
    grow(table, "Open, read and close: 1 GiB, 10 GiB", "size.1.open", "size.10.open");
    grow(table, "Create a snapshot: 100 MiB, 10 GiB", "size.small.first", "size.10.first");
    grow(table, "Create a snapshot of 1 GiB: the first, the 500th", "size.1.first", "size.1.500th");
    double small = f.get("memory.1.memory");
    double large = f.get("memory.10.memory");
    table.row(
        f.hasAny("memory"),
        "Memory beyond data and limits: 4, 40 million values",
        size(small),
        size(large),
        ratio(large / small));
    double base = 32 << 20;
    table.row(
        f.hasAny("memory"),
        "Its target, 32 MiB and 0.5% of the heap",
        size(base + Workspace.STATE_BYTES * 0.005),
        size(base + Workspace.STATE_BYTES * 0.05),
        "");
    return table;
  }

  private void grow(Table table, String work, String smallName, String largeName) {
    double small = f.get(smallName);
    double large = f.get(largeName);
    table.row(f.hasAny("size"), work, time(small), time(large), ratio(large / small));
  }

  private Table steadyState() {
    var table = new Table("steady", "Figure", "Value");
    boolean isMeasured = f.hasAny("steady");
    double median = f.get("steady.p50");
    double p99 = f.get("steady.p99");
    table.row(isMeasured, "Live data", size((double) Workspace.STATE_BYTES));
    table.row(isMeasured, "Largest file", size(f.get("steady.file")));
    table.row(isMeasured, "Commit, p50", time(median));
    table.row(isMeasured, "Commit, p99", time(p99) + ", " + ratio(p99 / median) + " the median");
    table.row(isMeasured, "Slowest commit", time(f.get("steady.max")));
    table.row(
        isMeasured,
        "Bytes that reached the disk for each byte updated",
        ratio(f.get("steady.written") / f.get("steady.updated")));
    return table;
  }

  private Table modes() {
    var table =
        new Table(
            "modes",
            "Mode",
            "1 update",
            "16 updates",
            "Plain stores to 16 pages",
            "To 1,000 pages");
    for (CopyMode mode : CopyMode.values()) {
      table.row(
          f.hasAny("modes"),
          "`" + mode + "`",
          time(f.get("modes.bytes.1." + mode)),
          time(f.get("modes.bytes.16." + mode)),
          time(f.get("modes.stores.16." + mode)),
          time(f.get("modes.stores.1000." + mode)));
    }
    return table;
  }

  private Table pressure() {
    var table = new Table("pressure", "Mode", "Fill 1 GiB and commit", "Update 16 and commit");
    for (CopyMode mode : CopyMode.values()) {
      String name = "pressure." + mode;
      table.row(
          f.hasAny(name),
          "`" + mode + "`",
          time(f.get(name + ".fill")),
          time(f.get(name + ".commit16")));
    }
    return table;
  }
}
