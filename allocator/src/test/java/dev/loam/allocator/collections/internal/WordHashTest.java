package dev.loam.allocator.collections.internal;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class WordHashTest {
  private static final int KEYS = 1 << 14;
  private static final int CELLS = 512;

  /** Stored maps depend on these. They were worked out with Python's integers. */
  @ParameterizedTest
  @CsvSource({
    "5, 6, 7, -1028001813962170196",
    "-81985529216486896, -7046029254386353130, 0, -6205787429422758133",
    "1311768467463790320, 1089357896855742840, -1, -8369917242172405246"
  })
  void neverChanges(long k0, long k1, long word, long expected) {
    assertThat(WordHash.hash(k0, k1, word)).isEqualTo(expected);
  }

  /** The table takes a bucket from the low bits of a hash, and a slot from the high ones. */
  @Test
  void regularKeysSpreadLikeRandomOnes() {
    var random = new SplittableRandom(1);
    for (int trial = 0; trial < 1000; trial++) {
      long k0 = random.nextLong();
      long k1 = random.nextLong();
      long step = (trial % 3 == 0 ? 1000L : 1L) << (trial % 41);
      var low = new int[CELLS];
      var high = new int[CELLS];
      for (long key = 0; key < KEYS; key++) {
        long hash = WordHash.hash(k0, k1, key * step);
        low[(int) (hash & (CELLS - 1))]++;
        high[(int) (hash >>> 55)]++;
      }
      // Random keys give 511, with a standard deviation of 32.
      assertThat(Math.max(chiSquare(low), chiSquare(high))).as("trial %d", trial).isLessThan(700);
    }
  }

  private static double chiSquare(int[] counts) {
    double mean = (double) KEYS / CELLS;
    return Arrays.stream(counts).mapToDouble(n -> (n - mean) * (n - mean) / mean).sum();
  }
}
