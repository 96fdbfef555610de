package dev.loam.cli.inspect;

import static dev.loam.cli.frame.Text.bytes;
import static dev.loam.cli.frame.Text.count;
import static dev.loam.cli.frame.Text.number;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.samskivert.mustache.Mustache;
import dev.loam.arena.DeviceInfo;
import dev.loam.cli.frame.Text;
import java.io.IOException;
import java.io.InputStream;
import java.io.StringReader;
import java.time.Instant;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.List;
import java.util.Locale;

/**
 * The page that {@code loam report} writes. This and the views that it makes word the figures, and
 * {@code report.html} lays them out. The template escapes every value, so names stay text.
 */
record Report(StoreSummary store, List<DeviceInfo> devices, Instant made) {
  /** A longer table under a chart starts folded. */
  static final int MAX_UNFOLDED_ROWS = 8;

  private static final DateTimeFormatter TIME =
      DateTimeFormatter.ofPattern("uuuu-MM-dd HH:mm 'UTC'", Locale.ROOT).withZone(ZoneOffset.UTC);

  record Total(String label, String figure, String note) {}

  record SnapshotRow(
      String name,
      String heap,
      String created,
      String lastEvent,
      boolean damaged,
      String exclusive,
      long length) {}

  record Page(
      StoreSummary store,
      String fileName,
      String absolutePath,
      String made,
      List<Total> totals,
      List<DeviceCard.Use> uses,
      List<DeviceCard> devices,
      List<HeapCard> heaps,
      List<SnapshotRow> snapshots,
      List<LogCard> logs) {}

  String toHtml() throws IOException {
    var page =
        new Page(
            store,
            String.valueOf(store.path().getFileName()),
            store.path().toAbsolutePath().toString(),
            TIME.format(made),
            totals(),
            DeviceCard.usesOf(devices),
            devices.stream().map(DeviceCard::of).toList(),
            store.heaps().stream().map(HeapCard::of).toList(),
            snapshots(),
            store.logs().stream().map(LogCard::of).toList());
    return Mustache.compiler()
        .withFormatter(value -> Text.escape(value.toString()))
        .withLoader(name -> new StringReader(resource(name)))
        .compile(resource("report.html"))
        .execute(page);
  }

  private List<Total> totals() {
    long liveBytes = store.heaps().stream().mapToLong(HeapSummary::liveBytes).sum();
    long eventCount = store.logs().stream().mapToLong(LogSummary::eventCount).sum();
    long logBytes = store.logs().stream().mapToLong(LogSummary::sizeBytes).sum();
    long heldBytes = store.snapshots().stream().mapToLong(SnapshotSummary::exclusiveBytes).sum();
    return List.of(
        new Total("On disk", bytes(store.diskBytes()), "on " + count(devices.size(), "device")),
        new Total("Live objects", bytes(liveBytes), "in " + count(store.heaps().size(), "heap")),
        new Total(
            "Events",
            number(eventCount),
            bytes(logBytes) + " in " + count(store.logs().size(), "log")),
        new Total("Snapshots", number(store.snapshots().size()), bytes(heldBytes) + " held alone"),
        new Total("Recovery", bytes(store.journalBytes()), "of journal to replay"));
  }

  private List<SnapshotRow> snapshots() {
    var scale = Scale.of(store.snapshots(), SnapshotSummary::exclusiveBytes);
    return store.snapshots().stream()
        .map(
            snapshot ->
                new SnapshotRow(
                    snapshot.name(),
                    snapshot.heap(),
                    TIME.format(snapshot.created()),
                    number(snapshot.lastEvent()),
                    snapshot.damaged(),
                    bytes(snapshot.exclusiveBytes()),
                    scale.percent(snapshot.exclusiveBytes())))
        .toList();
  }

  private static String resource(String name) throws IOException {
    try (InputStream in = requireNonNull(Report.class.getResourceAsStream(name), name)) {
      return new String(in.readAllBytes(), UTF_8);
    }
  }
}
