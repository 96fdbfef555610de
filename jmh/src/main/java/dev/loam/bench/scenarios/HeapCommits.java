package dev.loam.bench.scenarios;

import dev.loam.arena.CopyMode;
import dev.loam.arena.StoreOptions;
import dev.loam.bench.rivals.BareFile;
import dev.loam.bench.rivals.LmdbValues;
import dev.loam.bench.rivals.NewPages;
import dev.loam.bench.rivals.Selection;
import dev.loam.bench.rivals.Values;
import dev.loam.bench.rivals.Workspace;
import dev.loam.bench.scenarios.Turns.Side;
import dev.loam.snapshot.Snapshots;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.function.IntConsumer;
import java.util.stream.Stream;

/**
 * Times commits to a heap with no collection between, and prints lines of "name number". Handing
 * out a segment changes how a heap notices writes, so plain stores have heaps of their own.
 */
public final class HeapCommits {
  private static final int COMMITS_PER_SNAPSHOT = 1000;

  private HeapCommits() {}

  /** Takes "words", "segment" or "modes". */
  public static void main(String[] arguments) throws IOException {
    try (var bare = new BareFile(Workspace.emptyFolder("bare"))) {
      var sync = new Side("bare", bare::commit);
      switch (arguments[0]) {
        case "words" -> words(sync);
        case "segment" -> plainStores(sync, bare);
        default -> modes();
      }
    }
  }

  private static void words(Side sync) throws IOException {
    try (Slab slab = open("words", StoreOptions.defaults(), Workspace.STATE_BYTES)) {
      if (Selection.hasRow("putLong.16") || Selection.hasRow("putLong.1000")) {
        besideLmdb(slab);
      }
      rollBack("rollback.putBytes", slab, slab::update, sync);
      rollBack("rollback.putLong", slab, slab::updateByWords, sync);
      if (Selection.hasRow("snapshots.1") || Selection.hasRow("snapshots.16")) {
        withSnapshots(slab, sync);
      }
    }
  }

  private static void besideLmdb(Slab slab) throws IOException {
    var random = new SplittableRandom();
    var value = new byte[Workspace.VALUE_BYTES];
    try (var lmdb = (LmdbValues) Values.open("lmdb")) {
      lmdb.scan(); // Takes its page faults.
      for (int count : List.of(16, 1000)) {
        Runnable loamCommit =
            () -> {
              slab.updateByWords(count);
              slab.heap.commit();
            };
        Runnable lmdbCommit =
            () -> {
              for (int i = 0; i < count; i++) {
                lmdb.put(random.nextInt(Workspace.VALUE_COUNT), Workspace.refill(value, random));
              }
              lmdb.commit();
            };
        Turns.measure(
            "putLong." + count,
            10,
            List.of(new Side("loam", 3, 1, loamCommit), new Side("lmdb", lmdbCommit)));
      }
    }
  }

  private static void rollBack(String row, Slab slab, IntConsumer update, Side sync) {
    Runnable updateAndRollBack =
        () -> {
          update.accept(1);
          slab.heap.rollback();
        };
    Turns.measure(row, 3, List.of(new Side("loam", updateAndRollBack), sync));
  }

  private static void withSnapshots(Slab without, Side sync) throws IOException {
    try (Slab slab = open("snapshots", StoreOptions.defaults(), Workspace.STATE_BYTES);
        var newPages = new NewPages(Workspace.emptyFolder("new-pages"))) {
      Snapshots snapshots = Snapshots.of(slab.heap);
      var commitCount = new AtomicLong();
      for (int count : List.of(1, 16)) {
        Runnable commit =
            () -> {
              slab.updateAndCommit(count);
              if (commitCount.getAndIncrement() % COMMITS_PER_SNAPSHOT == 0) {
                snapshots.create("s" + commitCount.get());
              }
            };
        Runnable syncAndKeep =
            () -> {
              sync.action().run();
              newPages.add(count);
            };
        Turns.measure(
            "snapshots." + count,
            12,
            List.of(
                new Side("loam", 2, 1, commit),
                new Side("none", 2, 1, () -> without.updateAndCommit(count)),
                new Side("pages", syncAndKeep)));
      }
    }
  }

  private static void plainStores(Side sync, BareFile bare) {
    try (Slab slab = open("segment", StoreOptions.defaults(), Workspace.STATE_BYTES)) {
      long[] pages = slab.randomPages(64);
      var loam = new Side("loam", 3, 1, () -> slab.storeAndCommit(pages));
      var twins = new byte[2][pages.length * 4096];
      Runnable compareAndSync = () -> bare.commit(Arrays.equals(twins[0], twins[1]) ? 2 : 0);
      Turns.measure("same", 8, List.of(loam, sync, new Side("pair", compareAndSync)));
      Turns.measure(
          "random",
          8,
          List.of(new Side("loam", () -> slab.storeAndCommit(slab.randomPages(1000)))));
    }
  }

  private static void modes() {
    var slabs = new ArrayList<Slab>();
    for (CopyMode mode : CopyMode.values()) {
      if (Selection.hasContender(mode.name())) {
        var options = StoreOptions.defaults().withCopyMode(mode);
        Slab slab = open(mode.name(), options, Workspace.STATE_BYTES / 4);
        if (slab.store.copyMode() == mode) {
          slabs.add(slab);
        } else {
          System.err.println("  Skipped: this system does not allow " + mode + ".");
          slab.close();
        }
      }
    }
    // These come first, as the later rows hand out a segment.
    inEachMode(slabs, "bytes.1", slab -> slab.updateAndCommit(1));
    inEachMode(slabs, "bytes.16", slab -> slab.updateAndCommit(16));
    inEachMode(slabs, "stores.16", slab -> slab.storeAndCommit(slab.randomPages(16)));
    inEachMode(slabs, "stores.1000", slab -> slab.storeAndCommit(slab.randomPages(1000)));
    slabs.forEach(Slab::close);
  }

  private static void inEachMode(List<Slab> slabs, String row, Consumer<Slab> commit) {
    Stream<Side> sides =
        slabs.stream()
            .map(slab -> new Side(slab.store.copyMode().name(), () -> commit.accept(slab)));
    Turns.measure(row, 3, sides.toList());
  }

  private static Slab open(String name, StoreOptions options, long sizeBytes) {
    var slab = new Slab(Workspace.emptyFolder(name).resolve("slab.loam"), options, sizeBytes);
    slab.touchEveryPage();
    return slab;
  }
}
