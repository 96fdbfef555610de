package dev.loam.bench;

import static dev.loam.bench.Comparison.NO_TARGET;
import static dev.loam.bench.Units.size;
import static dev.loam.bench.Units.time;

import dev.loam.bench.rivals.Workspace;
import dev.loam.bench.scenarios.Machines;
import dev.loam.bench.scenarios.MapReads;
import java.util.List;
import java.util.stream.Stream;

/** The rows that set one kind of Loam's work beside one rival or floor, with their targets. */
final class Comparisons {
  private static final String BARE = "a bare sync";

  private final Figures f;

  Comparisons(Figures figures) {
    this.f = figures;
  }

  List<Table> tables() {
    return List.of(
        tableOf("reads", ReadComparisons.of(f)),
        tableOf("heap", heapWork()),
        tableOf("wasm", guests()),
        tableOf("comparisons", others()),
        tableOf("floors", floors()));
  }

  List<Comparison> all() {
    return Stream.of(ReadComparisons.of(f), heapWork(), guests(), others())
        .flatMap(List::stream)
        .toList();
  }

  private List<Comparison> heapWork() {
    double perAction = Machines.COUNTS_PER_ACTION;
    return List.of(
        turns("16 updates by putLong", "words.putLong.16", "lmdb", "lmdbjava", 6),
        turns("1,000 updates by putLong", "words.putLong.1000", "lmdb", "lmdbjava", 10),
        turns("Plain stores to the same 64 pages", "segment.same", "bare", BARE, 1 / 1.5),
        turns(
            "Plain stores to 1,000 random pages",
            "segment.random",
            "faults",
            "the faults alone",
            1 / 1.3),
        turns(
            "Update 1, a snapshot every 1,000 commits",
            "words.snapshots.1",
            "none",
            "no snapshots",
            1 / 1.5),
        turns(
            "Update 16, a snapshot every 1,000 commits",
            "words.snapshots.16",
            "none",
            "no snapshots",
            1 / 1.5),
        turns("Update 1 by putBytes and roll back", "words.rollback.putBytes", "bare", BARE, 4),
        turns("Update 1 by putLong and roll back", "words.rollback.putLong", "bare", BARE, 4),
        new Work("Submit an event that counts", f.get("machine.submit.loam") / perAction)
            .beside("HashMap.merge", f.get("machine.submit.hashmap") / perAction, 1 / 8.0),
        turns("Execute events, 1% refused", "machine.refuse", "none", "none refused", 0.9),
        recovery("16", "recovery.16"),
        recovery("1,000", "recovery.1000"),
        new Work("The last, with a new JVM's first opening", f.get("recovery.1000.loam.whole"))
            .beside("release 1", f.get("recovery.1000.release.whole"), NO_TARGET));
  }

  private List<Comparison> guests() {
    var resume = new Work("Resume 1 GiB of state", f.get("wasm.resume.large"));
    var fork = new Work("Fork 1 GiB of state", f.get("wasm.fork.large"));
    String build = "building 100,000 objects";
    return List.of(
        turns("JavaScript that computes", "wasm.compute", "engine", "the engine's memory", 1 / 1.1),
        turns("A small durable script", "wasm.call", "bare", BARE, 1 / 3.0),
        resume.beside("10 MiB", f.get("wasm.resume.small"), 0.5),
        resume.beside(build, f.get("wasm.resume.build"), 20),
        fork.beside("10 MiB", f.get("wasm.fork.small"), 0.5),
        fork.beside(build, f.get("wasm.resume.build"), 20));
  }

  /** Sets work whose target is hard to reach beside the part of it that nothing can spare. */
  private List<Comparison> floors() {
    double perAction = Machines.COUNTS_PER_ACTION;
    double perRead = MapReads.READS_PER_ACTION;
    return List.of(
        new Work("Hash map: get", f.get("reads.get.hash") / perRead)
            .beside(
                "the key, and two cache misses", f.get("reads.get.misses") / perRead, NO_TARGET),
        new Work("Hash map: get beside a writer", f.get("reads.busy.hash") / perRead)
            .beside(
                "the same, beside that writer", f.get("reads.busy.misses") / perRead, NO_TARGET),
        new Work("Update 1,000, soon after opening", f.get("commit.early.update1000.hash"))
            .beside(
                "a first read and write of 1,000 mapped pages each",
                f.get("commit.early.copies"),
                NO_TARGET),
        new Work("Update 1,000 of ten million", f.get("large.update1000.hash"))
            .beside("the same", f.get("commit.early.copies"), NO_TARGET),
        new Work("The slowest commit after the load", MapTables.slowestAfterLoad(f, "hash"))
            .beside("the slowest bare sync", MapTables.slowestAfterLoad(f, "bare"), NO_TARGET),
        new Work("YCSB A from 16 threads", f.get("ycsb.a.16.hash"))
            .beside(
                "A again, with a first read and write of a page in each update",
                f.get("ycsb.again.16.hash") + f.get("ycsb.copies") / 1000 / 2,
                NO_TARGET),
        new Work("YCSB E from 16 threads", f.get("ycsb.e.16.sorted"))
            .beside(
                "copying the records, with no index and no insert",
                f.get("ycsb.e.16.copies"),
                NO_TARGET),
        turns(
            "Update 16, a snapshot every 1,000 commits",
            "words.snapshots.16",
            "pages",
            "a bare sync, and 16 pages written to new blocks",
            NO_TARGET),
        turns(
            "Plain stores to 1,000 random pages",
            "segment.random",
            "compares",
            "the faults, and comparing each page with the file",
            NO_TARGET),
        turns(
            "Plain stores to the same 64 pages",
            "segment.same",
            "pair",
            "comparing them, and a sync of two pages",
            NO_TARGET),
        new Work("Submit an event that counts", f.get("machine.submit.loam") / perAction)
            .beside(
                "addTo and its commits, with no log",
                f.get("machine.submit.unlogged") / perAction,
                NO_TARGET),
        new Work("Recover commits of 16", f.get("recovery.16.loam.time"))
            .beside(
                "reading that journal again, with the code compiled",
                f.get("recovery.16.loam.again"),
                NO_TARGET),
        new Work("Write a word by putLong", f.get("heap.writeHeap"))
            .beside("a store and its three cards", f.get("heap.writeMarked"), NO_TARGET));
  }

  private Comparison turns(String work, String row, String side, String rival, double target) {
    return new Work(work, f.get(row + ".loam")).beside(rival, f.get(row + "." + side), target);
  }

  private Comparison recovery(String updates, String row) {
    String work = "Recover " + size(f.get(row + ".loam.journal")) + " of commits of " + updates;
    String rival = "release 1, " + size(f.get(row + ".release.journal"));
    return new Work(work, f.get(row + ".loam.time")).beside(rival, f.get(row + ".release.time"), 4);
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
        new Work("Write a word by putLong", f.get("heap.writeHeap"))
            .beside("MemorySegment plus 2 ns", plainWrite + 2, 1),
        get.beside("lmdbjava", f.get("get.lmdb"), 3),
        get.beside("java.util.HashMap", f.get("get.hashmap"), NO_TARGET),
        new Work("Decode a record of five fields", f.get("decode.loam"))
            .beside("Kryo", f.get("decode.kryo"), 1),
        new Work("The same from an older shape", f.get("decode.older"))
            .beside("Kryo, from the same shape", f.get("decode.kryo"), 0.5),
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
