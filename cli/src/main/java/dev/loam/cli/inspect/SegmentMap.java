package dev.loam.cli.inspect;

import dev.loam.arena.DeviceInfo.SegmentUse;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;

/** A device's segments in a bounded number of cells, so that a report stays small at any size. */
record SegmentMap(int segmentsPerCell, List<Cell> cells) {
  static final int MAX_CELLS = 2048;

  /** A run of segments, with how many there are of each use. */
  record Cell(int firstSegment, Map<SegmentUse, Integer> counts) {
    SegmentUse commonestUse() {
      return counts.entrySet().stream().max(Map.Entry.comparingByValue()).orElseThrow().getKey();
    }
  }

  static SegmentMap of(List<SegmentUse> segments) {
    int perCell = 1;
    while (Math.ceilDiv(segments.size(), perCell) > MAX_CELLS) {
      perCell *= 2;
    }
    var cells = new ArrayList<Cell>();
    for (int first = 0; first < segments.size(); first += perCell) {
      int end = Math.min(first + perCell, segments.size());
      cells.add(new Cell(first, count(segments.subList(first, end))));
    }
    return new SegmentMap(perCell, cells);
  }

  static Map<SegmentUse, Integer> count(List<SegmentUse> segments) {
    var counts = new EnumMap<SegmentUse, Integer>(SegmentUse.class);
    segments.forEach(use -> counts.merge(use, 1, Integer::sum));
    return counts;
  }
}
