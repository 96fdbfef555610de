package dev.loam.simulation.crash;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.simulation.Scratch;
import dev.loam.simulation.disk.SyncSite;
import java.util.stream.LongStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

class ConcurrentWritersTest {
  @AutoClose private final Scratch scratch = new Scratch();
  private final Tally tally = new Tally();

  @Test
  void noCrashLosesACommitThatReturned() {
    new ConcurrentSimulation(1, scratch, SyncSite.NONE, tally).run(1);
    assertThat(tally.crowdedCutCount).isPositive();
    assertThat(tally.checkpointCount).isGreaterThan(1);
  }

  @Test
  @Tag("ci")
  void norInAnyModeOverSeveralLives() {
    LongStream.range(0, 6).forEach(seed -> run(seed, SyncSite.NONE));
  }

  @Test
  @Tag("ci")
  void theLossOfASharedSyncIsNoticed() {
    run(0, SyncSite.UNREACHED);
    SyncSite shared =
        tally.barriers.keySet().stream()
            .filter(site -> site.methods().equals("Records.write < CommitQueue.flush"))
            .findAny()
            .orElseThrow();
    assertThatThrownBy(() -> run(0, shared))
        .isInstanceOf(AssertionError.class)
        .hasMessageContaining(", cut ");
  }

  private void run(long seed, SyncSite droppedSite) {
    new ConcurrentSimulation(seed, scratch, droppedSite, tally).run();
  }
}
