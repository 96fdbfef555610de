package dev.loam.arena.internal.engine;

import dev.loam.arena.DeviceInfo;
import dev.loam.arena.internal.device.Numa;
import dev.loam.arena.internal.device.Places;
import dev.loam.arena.internal.device.Volume;
import dev.loam.arena.internal.segment.AddressTable.Range;
import dev.loam.arena.internal.segment.SlotPool;
import dev.loam.arena.internal.state.StoreState;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.OptionalInt;
import org.jspecify.annotations.Nullable;

/** One device's figures at one moment. */
record DeviceReport(
    Path path,
    Kind kind,
    boolean isPrimary,
    boolean isDraining,
    long capacityBytes,
    long usedBytes,
    long readBytes,
    long writtenBytes,
    OptionalInt numaNode,
    List<SegmentUse> segments)
    implements DeviceInfo {

  /** Describes each device. Only a writer has a pool, and so knows of reserved slots. */
  static List<DeviceInfo> listOf(
      StoreState state, List<Long> journalSlots, @Nullable SlotPool pool) {
    var reports = new ArrayList<DeviceInfo>();
    for (Volume.Unit unit : state.volume().units()) {
      var uses = new ArrayList<SegmentUse>();
      for (int slot = 0, end = pool == null ? 0 : pool.end(unit); slot < end; slot++) {
        boolean isUsed = pool != null && pool.isUsed(Places.ofSlot(unit.index(), slot));
        uses.add(isUsed ? SegmentUse.RESERVED : SegmentUse.FREE);
      }
      mark(uses, unit, Places.ofSlot(unit.index(), 0), 1, SegmentUse.HEADER);
      journalSlots.forEach(place -> mark(uses, unit, place, 1, SegmentUse.JOURNAL));
      for (Range range : state.space().table().ranges()) {
        mark(uses, unit, range.place(), range.count(), useOf(range));
      }
      int node = Numa.nodeOf(unit.device());
      reports.add(
          new DeviceReport(
              unit.path(),
              unit.device().kind(),
              unit.index() == 0,
              unit.isDraining(),
              unit.device().capacityBytes(),
              (uses.size() - 1L - Collections.frequency(uses, SegmentUse.FREE)) * SEGMENT_BYTES,
              unit.readBytes(),
              unit.writtenBytes(),
              node == Numa.UNKNOWN ? OptionalInt.empty() : OptionalInt.of(node),
              List.copyOf(uses)));
    }
    return List.copyOf(reports);
  }

  private static SegmentUse useOf(Range range) {
    return switch (range.kind()) {
      case INDEX -> SegmentUse.INDEX;
      case HOME -> SegmentUse.HEAP;
      case AWAY -> SegmentUse.AWAY;
      case TAPE -> SegmentUse.LOG;
    };
  }

  private static void mark(
      List<SegmentUse> uses, Volume.Unit unit, long place, int count, SegmentUse use) {
    if (Places.device(place) == unit.index()) {
      int first = Places.slot(place);
      uses.addAll(Collections.nCopies(Math.max(0, first + count - uses.size()), SegmentUse.FREE));
      Collections.fill(uses.subList(first, first + count), use);
    }
  }
}
