package dev.loam.snapshot.internal;

import dev.loam.allocator.spi.Heaps;
import dev.loam.allocator.spi.ImageChecker;
import dev.loam.arena.Store;
import dev.loam.arena.StoreCorruptException;
import dev.loam.arena.spi.ArenaInfo;
import dev.loam.arena.spi.ArenaName;
import dev.loam.arena.spi.ByteRange;
import dev.loam.arena.spi.Checker;
import dev.loam.arena.spi.Engine;
import dev.loam.arena.spi.Image;
import dev.loam.arena.spi.Stores;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;

/** Checks each snapshot's label, and the heap that it holds. */
public final class SnapshotChecker implements Checker {
  @Override
  public Optional<String> describe(Store store, ArenaName arena, ByteRange damaged) {
    if (!arena.kind().equals(SnapshotName.KIND)) {
      return Optional.empty();
    }
    return Optional.of(
        "bytes %d to %d of %s"
            .formatted(damaged.offset(), damaged.end() - 1, SnapshotName.of(arena)));
  }

  @Override
  public List<String> check(Store store) {
    Engine engine = Stores.engineOf(store);
    var problems = new ArrayList<String>();
    var arenas = new ArrayList<>(engine.list(SnapshotName.KIND));
    arenas.sort(Comparator.comparing(arena -> SnapshotName.of(arena.name()).heapName()));
    try (var checker = new ImageChecker(store)) {
      for (ArenaInfo arena : arenas) {
        // It may have been deleted since it was listed.
        engine
            .atomically(() -> engine.find(arena.name()).map(_ -> engine.pin(arena.name())))
            .stream()
            .flatMap(image -> check(store, image, checker).stream())
            .forEach(p -> problems.add("In " + SnapshotName.of(arena.name()) + ": " + p));
      }
    }
    return problems;
  }

  /** Checks one snapshot. {@code checker} takes over closing the image. */
  private static List<String> check(Store store, Image image, ImageChecker checker) {
    try {
      var problems = new ArrayList<>(checker.check(image));
      Label label = SnapshotCatalog.entry(Stores.engineOf(store), image).label();
      if (label.isDamaged()) {
        return List.of(); // It does not claim to be a whole heap.
      }
      long lastEvent = Heaps.lastEvent(store, image);
      if (lastEvent != label.lastEvent()) {
        problems.add(
            "The label says event %d, and the heap %d.".formatted(label.lastEvent(), lastEvent));
      }
      return problems;
    } catch (StoreCorruptException e) {
      return List.of(String.valueOf(e.getMessage()));
    }
  }
}
