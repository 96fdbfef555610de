package dev.loam.simulation.fuzz;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.HexFormat;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** Gives each fuzz target seeded inputs. {@code bin/fuzz} has Jazzer search for better ones. */
@Timeout(value = 300, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class FuzzTargetsTest {
  private interface Target {
    boolean accepts(byte[] input) throws IOException;
  }

  @Test
  void store() throws IOException {
    fuzz(StoreFuzzer::accepts, 120);
  }

  @Test
  void archive() throws IOException {
    fuzz(ArchiveFuzzer::accepts, 120);
  }

  @Test
  void jam() throws IOException {
    fuzz(JamFuzzer::accepts, 10_000);
  }

  @Test
  void lmdb() throws IOException {
    fuzz(LmdbFuzzer::accepts, 1000);
  }

  private static void fuzz(Target target, int inputCount) throws IOException {
    assertThat(target.accepts(new byte[0])).as("the unedited sample is accepted").isTrue();
    var random = new SplittableRandom(6);
    int acceptedCount = 0;
    for (int i = 0; i < inputCount; i++) {
      var input = new byte[Edits.EDIT_BYTES * random.nextInt(1, 4)];
      random.nextBytes(input);
      try {
        acceptedCount += target.accepts(input) ? 1 : 0;
      } catch (IOException | RuntimeException | Error e) {
        throw new AssertionError("On the input " + HexFormat.of().formatHex(input), e);
      }
    }
    // Were the checksums left wrong, next to nothing would get through.
    assertThat(acceptedCount).isStrictlyBetween(inputCount / 50, inputCount);
  }
}
