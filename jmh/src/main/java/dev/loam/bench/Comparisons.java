package dev.loam.bench;

import static dev.loam.bench.Comparison.NO_TARGET;
import static dev.loam.bench.Units.time;

import dev.loam.bench.rivals.Workspace;
import java.util.List;

/** The rows that set one kind of Loam's work beside one rival or floor, with their targets. */
final class Comparisons {
  private static final String BARE = "a bare sync";

  private final Figures f;

  Comparisons(Figures figures) {
    this.f = figures;
  }

  List<Table> tables() {
    return List.of(tableOf("comparisons", others()));
  }

  List<Comparison> all() {
    return others();
  }

  private List<Comparison> others() {
    double count = Workspace.VALUE_COUNT;
    var append = new Work("Append and sync", f.get("append.synced.loam"));
    var replay = new Work("Replay, verified", f.get("bulk.replay.loam") / count);
    var allocate = new Work("Allocate and free", f.get("heap.freeAndAllocate"));
    var get = new Work("Hash map get", f.get("get.loam"));
    var open = new Work("Open 10 million entries, read one", f.get("open.loam"));
    double plainWrite = f.get("heap.writePlain");
    return List.of(
        append.beside("lmdbjava", f.get("append.synced.lmdb"), 2.5),
        append.beside(BARE, f.get("append.synced.bare"), 1 / 1.15),
        new Work("The same from 16 threads", f.get("append.synced.crowd"))
            .beside("one thread", append.nanos, 8),
        new Work("Append, no sync", f.get("bulk.append.loam") / count)
            .beside("Chronicle Queue", f.get("bulk.append.chronicle") / count, 4),
        new Work("The slowest such append", f.get("append.slowest.loam"))
            .beside("Chronicle Queue", f.get("append.slowest.chronicle"), 1),
        replay.beside("Chronicle Queue", f.get("bulk.replay.chronicle") / count, 1.5),
        replay.beside("lmdbjava cursor", f.get("bulk.replay.lmdb") / count, 1.5),
        allocate.beside("glibc malloc", f.get("heap.malloc"), 1 / 1.5),
        allocate.beside("glibc calloc", f.get("heap.calloc"), NO_TARGET),
        new Work("Read a word", f.get("heap.readHeap"))
            .beside("MemorySegment", f.get("heap.readPlain"), 1 / 1.1),
        new Work("Write a word by putLong", f.get("heap.writeHeap"))
            .beside("MemorySegment", plainWrite, NO_TARGET),
        new Work("The same", f.get("heap.writeHeap")).beside("that and 2 ns", plainWrite + 2, 1),
        get.beside("lmdbjava", f.get("get.lmdb"), 3),
        get.beside("java.util.HashMap", f.get("get.hashmap"), NO_TARGET),
        open.beside("Kryo", f.get("open.kryo"), 100),
        new Work(open.name, f.get("eclipse.loam"))
            .beside("EclipseStore", f.get("eclipse.eclipsestore"), NO_TARGET),
        new Work("Pause for a snapshot of 1 GiB", f.get("size.1.pause"))
            .beside("fork()", f.get("size.fork"), 20));
  }

  private static Table tableOf(String name, List<Comparison> rows) {
    var table = new Table(name, "Work", "Loam", "Beside", "Its time", "Loam is", "Target");
    for (Comparison row : rows) {
      table.row(
          Double.isFinite(row.loamNanos()) || Double.isFinite(row.rivalNanos()),
          row.work(),
          time(row.loamNanos()),
          row.rival(),
          time(row.rivalNanos()),
          row.outcome(),
          row.verdict());
    }
    return table;
  }

  private record Work(String name, double nanos) {
    Comparison beside(String rival, double rivalNanos, double target) {
      return new Comparison(name, nanos, rival, rivalNanos, target);
    }
  }
}
