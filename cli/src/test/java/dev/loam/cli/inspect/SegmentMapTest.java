package dev.loam.cli.inspect;

import static dev.loam.arena.DeviceInfo.SegmentUse.FREE;
import static dev.loam.arena.DeviceInfo.SegmentUse.HEADER;
import static dev.loam.arena.DeviceInfo.SegmentUse.HEAP;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

class SegmentMapTest {
  @Test
  void aSmallDeviceHasACellForEachSegment() {
    assertThat(SegmentMap.of(List.of(HEADER, FREE, HEAP)).cells())
        .extracting(SegmentMap.Cell::commonestUse)
        .containsExactly(HEADER, FREE, HEAP);
  }

  @Test
  void aTebibyteFitsInFewCellsAndNoSegmentIsLost() {
    var segments = new ArrayList<>(Collections.nCopies((1 << 20) + 1, HEAP));
    segments.set(0, HEADER);
    SegmentMap map = SegmentMap.of(segments);
    assertThat(map.segmentsPerCell()).isEqualTo(1024);
    assertThat(map.cells()).hasSize(1025);
    assertThat(map.cells().getFirst().counts()).isEqualTo(Map.of(HEADER, 1, HEAP, 1023));
    assertThat(map.cells().getFirst().commonestUse()).isEqualTo(HEAP);
    assertThat(map.cells().getLast()).isEqualTo(new SegmentMap.Cell(1 << 20, Map.of(HEAP, 1)));
  }
}
