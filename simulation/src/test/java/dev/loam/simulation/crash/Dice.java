package dev.loam.simulation.crash;

import java.util.Collection;
import java.util.List;
import java.util.SplittableRandom;

/**
 * A workload's source of choices.
 *
 * @param isHeavy whether to make changes large enough to pass the store's limits
 */
record Dice(SplittableRandom random, boolean isHeavy) {
  int below(int bound) {
    return random.nextInt(bound);
  }

  int between(int least, int most) {
    return random.nextInt(least, most + 1);
  }

  boolean oneIn(int count) {
    return below(count) == 0;
  }

  <T> T pick(Collection<T> choices) {
    return List.copyOf(choices).get(below(choices.size()));
  }

  byte[] bytes(int count) {
    var bytes = new byte[count];
    random.nextBytes(bytes);
    return bytes;
  }
}
