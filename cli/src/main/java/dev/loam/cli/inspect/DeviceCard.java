package dev.loam.cli.inspect;

import static dev.loam.arena.DeviceInfo.SEGMENT_BYTES;
import static dev.loam.cli.frame.Text.bytes;
import static java.util.stream.Collectors.joining;

import dev.loam.arena.DeviceInfo;
import dev.loam.arena.DeviceInfo.SegmentUse;
import dev.loam.cli.admin.DeviceSummary;
import dev.loam.cli.frame.Text;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/** A device's row in the report, and its map of segments. */
record DeviceCard(
    DeviceSummary device,
    String used,
    String capacity,
    long length,
    String scale,
    String contents,
    int cellPixels,
    List<Cell> cells) {

  record Cell(String key, String title) {}

  /** An entry of the legend. */
  record Use(String key, String meaning, int count, boolean isPresent, String size) {}

  static DeviceCard of(DeviceInfo device) {
    List<SegmentUse> segments = device.segments();
    SegmentMap map = SegmentMap.of(segments);
    String scale =
        map.segmentsPerCell() == 1
            ? "one to a square"
            : map.segmentsPerCell() + " to a square, coloured by their commonest use";
    return new DeviceCard(
        DeviceSummary.of(device),
        bytes(device.usedBytes()),
        bytes(device.capacityBytes()),
        new Scale(device.capacityBytes()).percent(device.usedBytes()),
        Text.count(segments.size(), "segment") + ", " + scale,
        describe(SegmentMap.count(segments)),
        map.cells().size() <= 512 ? 16 : 9,
        map.cells().stream().map(DeviceCard::cell).toList());
  }

  static List<Use> usesOf(List<DeviceInfo> devices) {
    var counts =
        SegmentMap.count(devices.stream().flatMap(device -> device.segments().stream()).toList());
    return Arrays.stream(SegmentUse.values())
        .map(use -> use(use, counts.getOrDefault(use, 0)))
        .toList();
  }

  private static Use use(SegmentUse use, int count) {
    return new Use(keyOf(use), meaningOf(use), count, count > 0, bytes(count * SEGMENT_BYTES));
  }

  private static Cell cell(SegmentMap.Cell cell) {
    String place = "At " + Text.number(cell.firstSegment()) + " MiB: ";
    return new Cell(keyOf(cell.commonestUse()), place + describe(cell.counts()));
  }

  private static String describe(Map<SegmentUse, Integer> counts) {
    return counts.entrySet().stream()
        .map(entry -> Text.number(entry.getValue()) + " MiB " + keyOf(entry.getKey()))
        .collect(joining(", "));
  }

  private static String keyOf(SegmentUse use) {
    return use.name().toLowerCase(Locale.ROOT);
  }

  private static String meaningOf(SegmentUse use) {
    return switch (use) {
      case HEADER -> "A device's metadata";
      case JOURNAL -> "Recent commits and syncs";
      case INDEX -> "Where each page is";
      case HEAP -> "Heaps and snapshots, in order";
      case AWAY -> "Their pages, one by one";
      case LOG -> "Events";
      case RESERVED -> "Uncommitted, or being read";
      case FREE -> "Ready for reuse";
    };
  }
}
