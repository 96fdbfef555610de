package dev.loam.simulation.disk;

import java.util.SplittableRandom;

/**
 * Decides which unsynced changes reach the disk. Each answer follows from the seed and a position,
 * and never from the bytes there, which hold random identities.
 *
 * @param grainShift sectors share their fate in aligned runs of {@code 1 << grainShift} bytes
 */
public record Luck(long seed, int grainShift, int keptPercent) {
  /** Loses every sector that was not synced, and keeps the latest length. */
  public static final Luck WORST = new Luck(0, 0, 0);

  private static final int[] GRAIN_SHIFTS = {9, 9, 9, 12, 12, 20, 20, 40};
  private static final int[] KEPT_PERCENTS = {0, 10, 50, 50, 50, 90, 99};

  /** Draws from a mix in which both "nearly all" and "nearly nothing" are common. */
  public static Luck draw(SplittableRandom random) {
    return new Luck(
        random.nextLong(),
        GRAIN_SHIFTS[random.nextInt(GRAIN_SHIFTS.length)],
        KEPT_PERCENTS[random.nextInt(KEPT_PERCENTS.length)]);
  }

  Luck forFile(String name) {
    return equals(WORST) ? this : new Luck(seed + name.hashCode(), grainShift, keptPercent);
  }

  /** Returns 0 for the durable version, or which of the later ones, from 1. */
  int versionOfSector(long offset, int laterCount) {
    return choose(offset >> grainShift, keptPercent, laterCount);
  }

  int versionOfLength(int laterCount) {
    return equals(WORST) ? laterCount : choose(-1, 50, laterCount);
  }

  boolean keepsName() {
    return choose(-2, 50, 1) == 1;
  }

  private int choose(long position, int percent, int laterCount) {
    var random = new SplittableRandom(seed ^ (position * 0x2545f4914f6cdd1dL));
    if (laterCount == 0 || random.nextInt(100) >= percent) {
      return 0;
    }
    return random.nextBoolean() ? laterCount : 1 + random.nextInt(laterCount);
  }
}
