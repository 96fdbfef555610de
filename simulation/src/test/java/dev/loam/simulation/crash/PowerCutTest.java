package dev.loam.simulation.crash;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.simulation.Scratch;
import dev.loam.simulation.disk.SyncSite;
import java.util.stream.LongStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

class PowerCutTest {
  /** One for each copy mode. The second passes the limits, on several devices. */
  private static final long[] QUICK_SEEDS = {0, 19, 5};

  @AutoClose private final Scratch scratch = new Scratch();
  private final Tally tally = new Tally();

  @Test
  void noCutLosesAnything() {
    LongStream.of(QUICK_SEEDS).forEach(this::run);
    System.out.println(tally + "; calls: " + tally.calls);
    assertThat(tally.cutCount).isGreaterThan(300);
    assertThat(tally.killCount).isPositive();
    assertThat(tally.movedBytes).isPositive();
    assertThat(tally.calls)
        .containsKeys("commit", "commitAsync", "snapshot", "sync", "add", "drain");
  }

  @Test
  void norDoesAKillAtAnyBarrierBeforeIt() {
    new Simulation(0, scratch, SyncSite.NONE, tally).crashEverywhere();
    assertThat(tally.cutCount).isGreaterThan(100);
  }

  @Test
  void aSeedRepeatsItself() {
    var again = new Tally();
    new Simulation(6, scratch, SyncSite.UNREACHED, tally).run();
    new Simulation(6, scratch, SyncSite.UNREACHED, again).run();
    assertThat(again.barriers).isNotEmpty().isEqualTo(tally.barriers);
  }

  @Test
  @Tag("long")
  void aHundredThousandCutsLoseNothing() {
    for (long seed = 0; tally.cutCount < 100_000; seed++) {
      run(seed);
    }
    System.out.println(tally);
  }

  private void run(long seed) {
    new Simulation(seed, scratch, SyncSite.NONE, tally).run();
  }
}
