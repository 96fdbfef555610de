package dev.loam.bench;

import dev.loam.arena.StoreOptions;
import dev.loam.bench.rivals.Workspace;
import java.util.List;

/**
 * One row of the main table.
 *
 * @param target the least speed-up aimed for; below 1, the rival is a floor that Loam should near
 */
record Comparison(String work, double loamNanos, String rival, double rivalNanos, double target) {
  private static final double SHOWN = Double.NaN;

  static List<Comparison> listOf(Figures f) {
    String commit = "commit." + StoreOptions.defaults().copyMode() + ".";
    double count = Workspace.VALUE_COUNT;
    var one = new Work("Update 1 value and commit", f.get(commit + "1"));
    var few = new Work("Update 16 and commit", f.get(commit + "16"));
    var many = new Work("Update 1,000 and commit", f.get(commit + "1000"));
    var append = new Work("Append and sync", f.get("append.loam"));
    var replay = new Work("Replay, verified", f.get("bulk.replay.loam") / count);
    var allocate = new Work("Allocate and free", f.get("heap.freeAndAllocate"));
    var get = new Work("Hash map get", f.get("get.loam"));
    var open = new Work("Open 10 million entries, read one", f.get("open.loam"));
    return List.of(
        one.beside("lmdbjava", f.get("commit.lmdb.1"), 2.5),
        one.beside("write and fdatasync", f.get("commit.bare.1"), 1 / 1.3),
        new Work("The same, soon after opening", f.get(commit + "early"))
            .beside("lmdbjava", f.get("commit.lmdb.early"), SHOWN),
        few.beside("lmdbjava", f.get("commit.lmdb.16"), 2.5),
        few.beside("RocksDB", f.get("commit.rocksdb.16"), SHOWN),
        few.beside("MVStore", f.get("commit.mvstore.16"), SHOWN),
        many.beside("lmdbjava", f.get("commit.lmdb.1000"), 2.5),
        many.beside("RocksDB", f.get("commit.rocksdb.1000"), SHOWN),
        many.beside("MVStore", f.get("commit.mvstore.1000"), SHOWN),
        append.beside("lmdbjava", f.get("append.lmdb"), 2.5),
        append.beside("write and fdatasync", f.get("append.bare"), 1 / 1.15),
        new Work("The same from 16 threads", f.get("append.crowd"))
            .beside("one thread", append.nanos, 8),
        new Work("Append, no sync", f.get("bulk.append.unrolled") / count)
            .beside("Chronicle Queue", f.get("bulk.append.chronicle") / count, 4),
        new Work("The same, syncing each 256 MiB", f.get("bulk.append.loam") / count)
            .beside("Chronicle Queue", f.get("bulk.append.chronicle") / count, SHOWN),
        replay.beside("Chronicle Queue", f.get("bulk.replay.chronicle") / count, 1.5),
        replay.beside("lmdbjava cursor", f.get("bulk.replay.lmdb") / count, 1.5),
        allocate.beside("glibc malloc", f.get("heap.malloc"), 1 / 1.5),
        allocate.beside("glibc calloc", f.get("heap.calloc"), SHOWN),
        new Work("Read a word", f.get("heap.readHeap"))
            .beside("MemorySegment", f.get("heap.readPlain"), 1 / 1.1),
        new Work("Write to a dirty page", f.get("heap.writeHeap"))
            .beside("MemorySegment", f.get("heap.writePlain"), 1 / 1.1),
        get.beside("lmdbjava", f.get("get.lmdb"), 3),
        get.beside("java.util.HashMap", f.get("get.hashmap"), SHOWN),
        open.beside("Kryo", f.get("open.kryo"), 100),
        new Work(open.name, f.get("eclipse.loam"))
            .beside("EclipseStore", f.get("eclipse.eclipsestore"), SHOWN),
        new Work("Pause for a snapshot of 1 GiB", f.get("size.1.pause"))
            .beside("fork()", f.get("size.fork"), 20));
  }

  double speedUp() {
    return rivalNanos / loamNanos;
  }

  boolean hasTarget() {
    return !Double.isNaN(target);
  }

  boolean misses() {
    return speedUp() < target;
  }

  static String describe(double speedUp) {
    if (Double.isNaN(speedUp)) {
      return "not measured";
    }
    return speedUp >= 1
        ? Units.ratio(speedUp) + " as fast"
        : Units.ratio(1 / speedUp) + " the time";
  }

  private record Work(String name, double nanos) {
    Comparison beside(String rival, double rivalNanos, double target) {
      return new Comparison(name, nanos, rival, rivalNanos, target);
    }
  }
}
