package dev.loam.simulation.crash;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.simulation.Scratch;
import dev.loam.simulation.disk.SyncSite;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Fails each device call in turn, from recovery to closing. */
class FailedCallTest {
  @AutoClose private final Scratch scratch = new Scratch();

  @ParameterizedTest
  @CsvSource({"0, false", "1, true"})
  void nothingAcknowledgedIsLost(long seed, boolean isLackOfSpace) {
    failEachCall(seed, isLackOfSpace, 3);
  }

  @ParameterizedTest
  @ValueSource(longs = {0, 1, 2, 3, 5, 6, 7, 10, 11, 14})
  @Tag("long")
  void nothingAcknowledgedIsLostInLongerLives(long seed) {
    failEachCall(seed, false, 12);
    failEachCall(seed, true, 12);
  }

  private void failEachCall(long seed, boolean isLackOfSpace, int stepCount) {
    var tally = new Tally();
    new Simulation(seed, scratch, SyncSite.NONE, tally).failEachCall(isLackOfSpace, stepCount);
    assertThat(tally.faultCount).isGreaterThan(15);
    System.out.println(tally);
  }
}
