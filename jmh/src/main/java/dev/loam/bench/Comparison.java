package dev.loam.bench;

/**
 * Loam's time for some work, beside another's.
 *
 * @param target the least speed-up aimed for; below 1, the rival is a floor that Loam should near
 */
record Comparison(String work, double loamNanos, String rival, double rivalNanos, double target) {
  static final double NO_TARGET = Double.NaN;

  double speedUp() {
    return rivalNanos / loamNanos;
  }

  boolean hasTarget() {
    return !Double.isNaN(target);
  }

  boolean misses() {
    return speedUp() < target;
  }

  /** Returns the ratio in words. */
  String outcome() {
    return describe(speedUp());
  }

  /** Returns the target in words, and whether it is met. */
  String verdict() {
    if (!hasTarget()) {
      return "";
    }
    return describe(target) + (Double.isNaN(speedUp()) ? "" : misses() ? ": **missed**" : ": met");
  }

  private static String describe(double speedUp) {
    if (Double.isNaN(speedUp)) {
      return Units.NOTHING;
    }
    return speedUp >= 1
        ? Units.ratio(speedUp) + " as fast"
        : Units.ratio(1 / speedUp) + " the time";
  }
}
