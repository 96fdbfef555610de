package dev.loam.simulation.crash;

import dev.loam.simulation.Scratch;
import dev.loam.simulation.disk.SyncSite;

/** The program behind {@code bin/simulate}. */
public final class Simulate {
  private static final long REPORT_CUTS = 2000;

  private Simulate() {}

  /**
   * Takes the number of power cuts to reach, the first and last seeds, and whether to run only the
   * histories with concurrent writers.
   */
  public static void main(String[] args) {
    long wantedCuts = Long.parseLong(args[0]);
    long lastSeed = Long.parseLong(args[2]);
    boolean isOnlyConcurrent = Boolean.parseBoolean(args[3]);
    long startNanos = System.nanoTime();
    var tally = new Tally();
    int failureCount = 0;
    try (var scratch = new Scratch()) {
      long seed = Long.parseLong(args[1]);
      do {
        long reportCount = tally.cutCount / REPORT_CUTS;
        try {
          if (!isOnlyConcurrent) {
            new Simulation(seed, scratch, SyncSite.NONE, tally).run();
          }
          new ConcurrentSimulation(seed, scratch, SyncSite.NONE, tally).run();
        } catch (AssertionError failure) {
          failure.printStackTrace(System.out);
          failureCount++;
        }
        if (tally.cutCount / REPORT_CUTS > reportCount
            || tally.cutCount >= wantedCuts
            || seed == lastSeed) {
          System.out.printf(
              "Up to seed %d, in %.0f s: %s. Failed seeds: %d.%n",
              seed, (System.nanoTime() - startNanos) / 1e9, tally, failureCount);
        }
        seed++;
      } while (tally.cutCount < wantedCuts && seed <= lastSeed && failureCount < 20);
    }
    System.exit(failureCount == 0 ? 0 : 1);
  }
}
