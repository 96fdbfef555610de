package dev.loam.snapshot.internal;

import dev.loam.arena.spi.ArenaInfo;
import dev.loam.arena.spi.Engine;
import java.util.List;
import java.util.Optional;

/** Looks snapshots up. The store's arenas are the only record, so nothing here can be stale. */
public final class SnapshotCatalog {
  /** One snapshot. */
  public record Entry(SnapshotName name, Label label) {}

  private SnapshotCatalog() {}

  /** Returns every snapshot of a store, in order of creation. */
  public static List<Entry> all(Engine engine) {
    return engine.list(SnapshotName.KIND).stream().map(arena -> entry(engine, arena)).toList();
  }

  /** Returns the snapshots of one heap whose names start with {@code prefix}, oldest first. */
  public static List<Entry> of(Engine engine, String heapName, String prefix) {
    String start = new SnapshotName(heapName, prefix).arena().name();
    return engine.list(SnapshotName.KIND).stream()
        .filter(arena -> arena.name().name().startsWith(start))
        .map(arena -> entry(engine, arena))
        .toList();
  }

  /** Looks up one snapshot. */
  public static Optional<Entry> find(Engine engine, SnapshotName name) {
    return engine.find(name.arena()).map(arena -> entry(engine, arena));
  }

  /** Returns a snapshot, or tells the user that there is none. */
  public static Entry require(Engine engine, SnapshotName name) {
    return find(engine, name)
        .orElseThrow(
            () ->
                new IllegalArgumentException(
                    "%s: there is no %s. List the snapshots to see their names."
                        .formatted(engine.path(), name)));
  }

  /** Reads the name and the label of a snapshot's arena. */
  public static Entry entry(Engine engine, ArenaInfo arena) {
    SnapshotName name = SnapshotName.of(arena.name());
    return new Entry(name, Label.decode(arena.label(), engine.path() + ": the label of " + name));
  }
}
