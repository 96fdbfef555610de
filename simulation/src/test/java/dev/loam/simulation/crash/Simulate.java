package dev.loam.simulation.crash;

import dev.loam.simulation.Scratch;
import dev.loam.simulation.disk.SyncSite;

/** The program behind {@code bin/simulate}. */
public final class Simulate {
  private static final long REPORT_CUTS = 2000;

  private Simulate() {}

  /** Takes the number of power cuts to reach, and the first seed. */
  public static void main(String[] args) {
    long wantedCuts = Long.parseLong(args[0]);
    long startNanos = System.nanoTime();
    var tally = new Tally();
    int failureCount = 0;
    try (var scratch = new Scratch()) {
      long seed = Long.parseLong(args[1]);
      do {
        long reportCount = tally.cutCount / REPORT_CUTS;
        try {
          new Simulation(seed, scratch, SyncSite.NONE, tally).run();
        } catch (AssertionError failure) {
          failure.printStackTrace(System.out);
          failureCount++;
        }
        if (tally.cutCount / REPORT_CUTS > reportCount || tally.cutCount >= wantedCuts) {
          System.out.printf(
              "Up to seed %d, in %.0f s: %s. Failed seeds: %d.%n",
              seed, (System.nanoTime() - startNanos) / 1e9, tally, failureCount);
        }
        seed++;
      } while (tally.cutCount < wantedCuts && failureCount < 20);
    }
    System.exit(failureCount == 0 ? 0 : 1);
  }
}
