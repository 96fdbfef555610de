package dev.loam.cli.inspect;

import dev.loam.snapshot.Snapshot;
import java.time.Instant;

/** A snapshot, with the space that it alone holds. */
record SnapshotSummary(
    String name,
    String heap,
    Instant created,
    long lastEvent,
    long exclusiveBytes,
    boolean damaged) {
  SnapshotSummary(Snapshot of, long exclusiveBytes) {
    this(of.name(), of.heapName(), of.created(), of.lastEvent(), exclusiveBytes, of.isDamaged());
  }
}
