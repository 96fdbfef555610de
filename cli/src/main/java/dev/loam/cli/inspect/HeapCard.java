package dev.loam.cli.inspect;

import static dev.loam.cli.frame.Text.bytes;
import static dev.loam.cli.frame.Text.count;
import static dev.loam.cli.frame.Text.number;

import java.util.List;

/** A heap's card in the report. */
record HeapCard(
    String name,
    String facts,
    Tags roots,
    List<CollectionRow> collections,
    boolean isShort,
    List<Row> classes) {
  record CollectionRow(String name, String kind, String size, String keys, String values) {}

  record Row(
      String slot, String count, String live, String reserved, long occupancy, long length) {}

  static HeapCard of(HeapSummary heap) {
    var scale = Scale.of(heap.sizeClasses(), HeapSummary.SizeClass::reservedBytes);
    String facts =
        "%s · %s live · %s free · %s of directory"
            .formatted(
                count(heap.allocationCount(), "allocation"),
                bytes(heap.liveBytes()),
                bytes(heap.freeBytes()),
                bytes(heap.metadataBytes()));
    facts += heap.lastEvent() == 0 ? "" : " · at event " + number(heap.lastEvent());
    facts += heap.passedOver().isEmpty() ? "" : " · " + heap.passedOverText();
    return new HeapCard(
        heap.name(),
        facts,
        Tags.of(heap.roots()),
        heap.collections().stream()
            .map(
                c ->
                    new CollectionRow(
                        c.name(), c.kind(), number(c.size()), c.keyShape(), c.valueShape()))
            .toList(),
        heap.sizeClasses().size() <= Report.MAX_UNFOLDED_ROWS,
        heap.sizeClasses().stream().map(sizeClass -> row(sizeClass, scale)).toList());
  }

  private static Row row(HeapSummary.SizeClass sizeClass, Scale scale) {
    return new Row(
        sizeClass.slotBytes() == 0 ? "Whole pages" : number(sizeClass.slotBytes()) + " B",
        number(sizeClass.allocationCount()),
        bytes(sizeClass.liveBytes()),
        bytes(sizeClass.reservedBytes()),
        new Scale(sizeClass.reservedBytes()).percent(sizeClass.liveBytes()),
        scale.percent(sizeClass.reservedBytes()));
  }
}
