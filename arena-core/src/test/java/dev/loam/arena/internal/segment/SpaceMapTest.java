package dev.loam.arena.internal.segment;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.arena.internal.device.Places;
import dev.loam.arena.internal.segment.AddressTable.Range;
import org.junit.jupiter.api.Test;

class SpaceMapTest {
  private final SpaceMap space = new SpaceMap();

  @Test
  void blocksAreHandedOutLowestFirstAndARetiredOneWaitsForTheCheckpoint() {
    space.addEmpty(1, SegmentKind.INDEX, Places.ofSlot(0, 1));
    space.claim(reserve());
    assertThat(reserve()).isEqualTo(Addresses.of(1, 1));
    space.endReservations();
    space.retire(Addresses.of(1, 0));
    assertThat(reserve()).isEqualTo(Addresses.of(1, 1));
    space.endReservations();
    assertThat(space.sweep()).isEmpty();
    space.endRetirements();
    assertThat(space.sweep()).extracting(Range::first).containsExactly(1L);
    assertThat(reserve()).isEqualTo(Addresses.NONE);
  }

  @Test
  void aBlockIsNeitherClaimedNorFreedTwice() {
    space.addEmpty(1, SegmentKind.AWAY, Places.ofSlot(0, 1));
    long block = Addresses.of(1, 5);
    assertThatThrownBy(() -> space.release(block)).hasMessageContaining("freed twice");
    space.claim(block);
    assertThatThrownBy(() -> space.claim(block)).hasMessageContaining("claimed twice");
  }

  private long reserve() {
    return space.reserve(SegmentKind.INDEX, segment -> true);
  }
}
