package dev.loam.cli.archive;

import dev.loam.cli.frame.Text;
import dev.loam.snapshot.archive.ArchiveSummary;
import java.util.List;

/** What an export or an import reports. */
record Moved(
    boolean wholeStore,
    boolean incremental,
    List<String> heaps,
    int snapshots,
    List<String> logs,
    long archiveBytes) {
  static Moved of(ArchiveSummary summary) {
    return new Moved(
        summary.isWholeStore(),
        summary.isIncremental(),
        summary.heapNames(),
        summary.snapshotCount(),
        summary.logNames(),
        summary.sizeBytes());
  }

  String sentence(String verb) {
    String content =
        wholeStore
            ? "%s, %s and %s"
                .formatted(
                    Text.count(heaps.size(), "heap"),
                    Text.count(snapshots, "snapshot"),
                    Text.count(logs.size(), "log"))
            : "one snapshot";
    return "%s %s: %s archive of %s."
        .formatted(
            verb, content, incremental ? "an incremental" : "a full", Text.bytes(archiveBytes));
  }
}
