package dev.loam.bench.scenarios;

import dev.loam.arena.Store;
import dev.loam.arena.StoreOptions;
import dev.loam.bench.rivals.Selection;
import dev.loam.bench.rivals.Workspace;
import java.io.IOException;
import java.nio.file.Path;

/**
 * The two processes of a recovery: one that commits until a kill would cost most, and one that
 * opens what it left. They also run on the first release, so they and {@link Slab} use only its
 * API.
 */
public final class Crash {
  private static final int LARGE_COMMIT = 1000;
  private static final double NEAR_PEAK = 0.97;

  private final Slab slab;
  private long commitCount;
  private long journalBytes;

  private Crash(Slab slab) {
    this.slab = slab;
  }

  /**
   * Takes "write" and the updates in each commit, or "recover", the commits to expect, and whether
   * to read the journal a second time.
   */
  public static void main(String[] arguments) throws IOException {
    Path path = Workspace.folder("crash").resolve("slab.loam");
    if (arguments[0].equals("write")) {
      open(path).close();
      new Slab(path.resolveSibling("small.loam"), StoreOptions.defaults(), 1000).close();
      var crash = new Crash(open(path));
      crash.fillJournal(Integer.parseInt(arguments[1]));
      System.out.println(crash.commitCount);
      System.in.read(); // Waits to be killed.
      Runtime.getRuntime().halt(1);
    } else {
      recover(path, Long.parseLong(arguments[1]), Boolean.parseBoolean(arguments[2]));
    }
  }

  /** Finds how large the journal gets over two checkpoints, and stops just short of that. */
  private void fillJournal(int updates) {
    long peakBytes = 0;
    long deadline = System.nanoTime() + Selection.seconds(40).toNanos();
    for (int falls = 0; falls < 2 && System.nanoTime() - deadline < 0; ) {
      falls += commitShrinksJournal(LARGE_COMMIT) ? 1 : 0;
      peakBytes = Math.max(peakBytes, journalBytes);
    }
    deadline = System.nanoTime() + Selection.seconds(60).toNanos();
    do {
      long beforeBytes = journalBytes;
      if (commitShrinksJournal(updates)) {
        peakBytes = beforeBytes; // Commits of this size bring a checkpoint sooner.
      }
    } while (journalBytes < NEAR_PEAK * peakBytes && System.nanoTime() - deadline < 0);
    if (journalBytes < NEAR_PEAK * peakBytes) {
      System.err.println("  Time ran out before the journal was at its largest.");
    }
  }

  private boolean commitShrinksJournal(int updates) {
    slab.update(updates);
    slab.heap.putLong(slab.start, ++commitCount);
    slab.heap.commit();
    long beforeBytes = journalBytes;
    journalBytes = slab.store.statistics().journalBytes();
    return journalBytes < beforeBytes;
  }

  private static void recover(Path path, long commitCount, boolean readsAgain) {
    long first = System.nanoTime();
    new Slab(path.resolveSibling("small.loam"), StoreOptions.defaults(), 1000).close();
    long start = System.nanoTime(); // The JVM has loaded Loam, which takes as long for any store.
    try (Slab slab = open(path)) {
      long found = slab.heap.getLong(slab.start);
      long nanos = System.nanoTime() - start;
      if (found != commitCount) {
        throw new IllegalStateException("Found commit " + found + " and not " + commitCount + ".");
      }
      System.out.println("time " + nanos);
      System.out.println("whole " + (start - first + nanos));
      System.out.println("journal " + slab.store.statistics().replayedBytes());
      if (readsAgain) {
        long again = System.nanoTime();
        Store.open(path, StoreOptions.defaults().withReadOnly(true)).close();
        System.out.println("again " + (System.nanoTime() - again));
      }
    }
  }

  private static Slab open(Path path) {
    return new Slab(path, StoreOptions.defaults(), Workspace.STATE_BYTES);
  }
}
