package dev.loam.bench.scenarios;

import dev.loam.allocator.Heap;
import dev.loam.arena.AccessHint;
import dev.loam.arena.CopyMode;
import dev.loam.arena.StoreOptions;
import dev.loam.bench.rivals.Selection;
import dev.loam.bench.rivals.Workspace;
import dev.loam.snapshot.Snapshots;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;

/** Runs one scenario in a JVM of its own, and prints its figures as lines of "name number". */
public final class Scenario {
  private static final long MIB = 1 << 20;
  private static final StoreOptions DEFAULTS = StoreOptions.defaults();

  private final Path folder = Workspace.emptyFolder("scenario");
  private final Path path = folder.resolve("slab.loam");
  private final long sizeBytes;

  private Scenario(long sizeBytes) {
    this.sizeBytes = sizeBytes;
  }

  /** Takes the scenario's name, the heap's size in bytes, and for some a copy mode. */
  public static void main(String[] arguments) throws IOException {
    var scenario = new Scenario(Long.parseLong(arguments[1]));
    switch (arguments[0]) {
      case "size" -> scenario.openAndSnapshot();
      case "steady" -> scenario.overwrite();
      case "memory" -> scenario.memory();
      case "pressure" -> scenario.underPressure(CopyMode.valueOf(arguments[2]));
      default -> throw new IllegalArgumentException("There is no scenario " + arguments[0]);
    }
    Workspace.delete(scenario.folder);
  }

  private void openAndSnapshot() {
    warmUp();
    new Slab(path, DEFAULTS, sizeBytes).close();
    Runnable open =
        () -> {
          try (var slab = new Slab(path, DEFAULTS, sizeBytes)) {
            slab.heap.getLong(slab.start + sizeBytes / 2);
          }
        };
    Timing.of(Selection.times(300), open);
    print("open", Timing.of(Selection.times(200), open).percentile(50));
    try (var slab = new Slab(path, DEFAULTS, sizeBytes)) {
      Snapshots snapshots = Snapshots.of(slab.heap);
      var count = new AtomicInteger();
      Runnable create = () -> snapshots.create("s" + count.incrementAndGet());
      Runnable change = () -> slab.update(1);
      print("first", Timing.of(21, change, create).percentile(50));
      Timing.of(469, change, create);
      print("500th", Timing.of(21, change, create).percentile(50));
      snapshots.list().forEach(snapshot -> snapshots.delete(snapshot.name()));
      var last = new AtomicReference<CompletableFuture<?>>(CompletableFuture.completedFuture(0));
      Runnable waitAndDirty =
          () -> {
            last.get().join();
            slab.update(100);
          };
      Runnable pause = () -> last.set(snapshots.createAsync("s" + count.incrementAndGet()));
      Timing.of(Selection.times(240), waitAndDirty, pause);
      print("pause", Timing.of(Selection.times(120), waitAndDirty, pause).mean());
    }
  }

  private void overwrite() throws IOException {
    try (var slab = new Slab(path, DEFAULTS, sizeBytes)) {
      Timing.of(Selection.times(3000), () -> slab.updateAndCommit(100));
      int commitCount = Selection.times(12_000);
      long sectorsBefore = sectorsWritten();
      var largestBytes = new AtomicLong();
      Timing timing =
          Timing.of(
              commitCount,
              () -> largestBytes.accumulateAndGet(slab.store.statistics().sizeBytes(), Math::max),
              () -> slab.updateAndCommit(100));
      print("p50", timing.percentile(50));
      print("p99", timing.percentile(99));
      print("max", timing.percentile(100));
      print("file", largestBytes.doubleValue());
      print("updated", commitCount * 100.0 * Workspace.VALUE_BYTES);
      print("written", 512.0 * (sectorsWritten() - sectorsBefore));
    }
  }

  private void memory() throws IOException {
    warmUp();
    long baseBytes = memoryBytes();
    var options = DEFAULTS.withDirtyLimitBytes(8 * MIB).withAwayLimitBytes(8 * MIB);
    try (var slab = new Slab(path, options, sizeBytes)) {
      Timing.of(Selection.times(200), () -> slab.updateAndCommit(1000));
      print("memory", (double) (memoryBytes() - baseBytes - 16 * MIB));
    }
  }

  private void underPressure(CopyMode mode) {
    long start = System.nanoTime();
    try (var slab = new Slab(path, DEFAULTS.withCopyMode(mode), sizeBytes)) {
      print("fill", (double) (System.nanoTime() - start));
      slab.heap.advise(AccessHint.RANDOM);
      print("commit16", Timing.of(Selection.times(1000), () -> slab.updateAndCommit(16)).mean());
    }
  }

  /** Loads and compiles the code on a small store, so that the JVM's own costs are paid. */
  private void warmUp() {
    try (var slab = new Slab(folder.resolve("warm.loam"), DEFAULTS, 4 * MIB)) {
      Heap heap = slab.heap;
      for (int i = 0; i < Selection.times(3000); i++) {
        slab.update(10);
        Snapshots.of(heap).create("warm");
        Snapshots.of(heap).delete("warm");
      }
    }
  }

  /** Returns live Java objects plus anonymous memory. The JVM's heap is touched at its start. */
  private static long memoryBytes() throws IOException {
    System.gc();
    String line =
        Files.readAllLines(Path.of("/proc/self/status")).stream()
            .filter(each -> each.startsWith("RssAnon:"))
            .findFirst()
            .orElseThrow();
    long anonymousBytes = Long.parseLong(line.replaceAll("\\D", "")) << 10;
    return anonymousBytes + Runtime.getRuntime().totalMemory() - Runtime.getRuntime().freeMemory();
  }

  /** Asks the disk itself, since the page cache writes whole pages and merges their updates. */
  private long sectorsWritten() throws IOException {
    long device = (Long) Files.getAttribute(folder, "unix:dev");
    String number = (device >> 8 & 0xfff) + ":" + ((device & 0xff) | (device >> 12 & 0xfff00));
    Path statistics = Path.of("/sys/dev/block", number, "stat");
    return Files.exists(statistics)
        ? Long.parseLong(Files.readString(statistics).strip().split("\\s+", -1)[6])
        : 0;
  }

  static void print(String name, double value) {
    System.out.println(name + " " + value);
  }
}
