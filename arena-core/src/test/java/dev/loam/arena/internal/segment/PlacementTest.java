package dev.loam.arena.internal.segment;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.arena.internal.segment.Placement.Candidate;
import java.util.List;
import org.junit.jupiter.api.Test;

class PlacementTest {
  private static final long ROOMY = 1L << 30;

  @Test
  void aLocalDeviceComesFirstEvenIfItHoldsMore() {
    Candidate[] devices = {new Candidate(0, ROOMY, 0, 0), new Candidate(1, ROOMY, 1, 500)};
    assertThat(rank(1, devices)).containsExactly(1, 0);
    assertThat(rank(0, devices)).containsExactly(0, 1);
  }

  @Test
  void aNearlyFullDeviceComesLastEvenIfItIsLocal() {
    assertThat(rank(0, new Candidate(0, 1 << 20, 0, 0), new Candidate(1, ROOMY, 1, 500)))
        .containsExactly(1, 0);
  }

  @Test
  void devicesThatAreLocalOrOfNoKnownNodeTakeTurnsInRuns() {
    var empty = new Candidate(1, ROOMY, -1, 0);
    assertThat(rank(0, new Candidate(0, ROOMY, 0, 31), empty)).containsExactly(0, 1);
    assertThat(rank(0, new Candidate(0, ROOMY, 0, 32), empty)).containsExactly(1, 0);
  }

  private static List<Integer> rank(int localNode, Candidate... devices) {
    return Placement.rank(List.of(devices), localNode).stream().map(Candidate::device).toList();
  }
}
