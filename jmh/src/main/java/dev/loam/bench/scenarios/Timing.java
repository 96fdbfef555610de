package dev.loam.bench.scenarios;

import java.util.Arrays;

/** The times that an action took, in nanoseconds. */
final class Timing {
  private final long[] sorted;

  Timing(long[] nanos) {
    sorted = nanos;
    Arrays.sort(sorted);
  }

  static Timing of(int count, Runnable action) {
    return of(count, () -> {}, action);
  }

  /** Times an action, each time after an untimed preparation. */
  static Timing of(int count, Runnable prepare, Runnable action) {
    var nanos = new long[count];
    for (int i = 0; i < count; i++) {
      prepare.run();
      long start = System.nanoTime();
      action.run();
      nanos[i] = System.nanoTime() - start;
    }
    return new Timing(nanos);
  }

  double mean() {
    return Arrays.stream(sorted).average().orElseThrow();
  }

  double percentile(int percent) {
    return (double) sorted[(sorted.length - 1) * percent / 100];
  }
}
