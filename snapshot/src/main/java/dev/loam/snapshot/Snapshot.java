package dev.loam.snapshot;

import dev.loam.arena.spi.Engine;
import dev.loam.snapshot.internal.SnapshotCatalog;
import java.time.Instant;
import java.util.UUID;

/** The facts about one snapshot. It holds nothing open; {@link Snapshots#open} reads the heap. */
public final class Snapshot {
  private final Engine engine;
  private final SnapshotCatalog.Entry entry;

  Snapshot(Engine engine, SnapshotCatalog.Entry entry) {
    this.engine = engine;
    this.entry = entry;
  }

  /** Returns the snapshot's name. */
  public String name() {
    return entry.name().name();
  }

  /** Returns the name of the heap that the snapshot was taken of. */
  public String heapName() {
    return entry.name().heapName();
  }

  /** Returns the identity made when the snapshot was created, which archives keep. */
  public UUID id() {
    return entry.label().id();
  }

  /** Returns what the clock said at the snapshot's creation, to the millisecond. */
  public Instant created() {
    return Instant.ofEpochMilli(entry.label().createdMillis());
  }

  /** Returns the number of the last event that had been applied to the heap. */
  public long lastEvent() {
    return entry.label().lastEvent();
  }

  /**
   * Returns whether this is what salvage saved of a damaged heap, with zeros for the lost pages.
   * Such a snapshot can be opened and forked, but not restored.
   */
  public boolean isDamaged() {
    return entry.label().isDamaged();
  }

  /** Measures the space that this snapshot alone holds now, which deleting it would give back. */
  public long exclusiveBytes() {
    return engine.atomically(
        () ->
            SnapshotCatalog.find(engine, entry.name()).filter(entry::equals).isPresent()
                ? engine.exclusiveBytes(entry.name().arena())
                : 0L);
  }

  @Override
  public boolean equals(Object other) {
    return other instanceof Snapshot snapshot && entry.equals(snapshot.entry);
  }

  @Override
  public int hashCode() {
    return entry.hashCode();
  }

  @Override
  public String toString() {
    return entry.name().toString();
  }
}
