package dev.loam.cli.snapshot;

import dev.loam.snapshot.Snapshot;
import java.time.Instant;

/** A snapshot as the commands report it. */
record Row(
    String heap,
    String name,
    Instant created,
    long lastEvent,
    long exclusiveBytes,
    boolean damaged) {
  static Row of(Snapshot snapshot) {
    return of(snapshot, snapshot.exclusiveBytes());
  }

  static Row of(Snapshot snapshot, long exclusiveBytes) {
    return new Row(
        snapshot.heapName(),
        snapshot.name(),
        snapshot.created(),
        snapshot.lastEvent(),
        exclusiveBytes,
        snapshot.isDamaged());
  }
}
