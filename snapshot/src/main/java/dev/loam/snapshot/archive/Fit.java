package dev.loam.snapshot.archive;

import static java.util.Objects.requireNonNull;

import dev.loam.allocator.spi.Heaps;
import dev.loam.arena.Store;
import dev.loam.arena.StoreException;
import dev.loam.arena.spi.ArenaName;
import dev.loam.arena.spi.ByteRange;
import dev.loam.arena.spi.Engine;
import dev.loam.arena.spi.Image;
import dev.loam.arena.spi.Stores;
import dev.loam.eventlog.EventLog;
import dev.loam.snapshot.internal.SnapshotCatalog;
import java.io.IOException;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;

/**
 * Decides whether an archive may enter a store: the store holds its base, and nothing else that the
 * archive would overwrite. An import asks at its start, to fail early, and again as it installs.
 */
final class Fit implements AutoCloseable {
  private final Store store;
  private final Engine engine;
  private final Manifest manifest;
  private final String archiveName;

  /** The heaps of the base, as they were when the import began. */
  private final Map<String, Image> oldHeaps = new HashMap<>();

  private final Set<String> dirtyHeaps = new HashSet<>();

  Fit(Store store, Manifest manifest, String archiveName) {
    this.store = store;
    this.engine = Stores.engineOf(store);
    this.manifest = manifest;
    this.archiveName = archiveName;
  }

  /**
   * Notes which heaps have uncommitted changes. The heaps cannot be asked from inside a
   * transaction.
   */
  void lookAtOpenHeaps() {
    dirtyHeaps.clear();
    for (String name : manifest.touchedHeapNames()) {
      if (Heaps.ifOpen(store, name).filter(heap -> heap.dirtyPageCount() > 0).isPresent()) {
        dirtyHeaps.add(name);
      }
    }
  }

  void checkArenas() {
    var deleted = new HashSet<>(manifest.deletedSnapshots());
    for (SnapshotCatalog.Entry old : manifest.base().snapshots()) {
      if (!deleted.contains(old) && !holds(old)) {
        throw wrongBase(old.name() + " is missing or different");
      }
    }
    for (SnapshotCatalog.Entry added : manifest.newSnapshots()) {
      if (SnapshotCatalog.find(engine, added.name())
          .filter(s -> !deleted.contains(s))
          .isPresent()) {
        throw inTheWay(added.name());
      }
    }
    manifest.base().heapNames().forEach(this::checkOldHeap);
    // A rule may have outlived its heap, and must not be applied to another heap of that name.
    var claimed = new HashSet<>(manifest.content().heapNames());
    var oldRules = new HashSet<>(manifest.base().rules());
    manifest.content().rules().stream()
        .filter(rules -> !oldRules.contains(rules))
        .forEach(rules -> claimed.add(rules.heapName()));
    for (String name : claimed) {
      if (!oldHeaps.containsKey(name) && !isVacant(name)) {
        throw inTheWay(Heaps.arenaName(name));
      }
    }
  }

  boolean holds(SnapshotCatalog.Entry snapshot) {
    return SnapshotCatalog.find(engine, snapshot.name()).equals(Optional.of(snapshot));
  }

  private void checkOldHeap(String name) {
    ArenaName arena = Heaps.arenaName(name);
    if (engine.find(arena).isEmpty()) {
      throw wrongBase(arena + " is missing");
    }
    Image old = oldHeaps.computeIfAbsent(name, _ -> engine.pin(arena));
    try (Image now = engine.pin(arena)) {
      if (dirtyHeaps.contains(name) || visitsAny(action -> now.forEachDifference(old, action))) {
        throw wrongBase(arena + " is being changed");
      }
    }
  }

  /** Returns whether a heap is absent, or has never held anything. */
  boolean isVacant(String heapName) {
    ArenaName arena = Heaps.arenaName(heapName);
    if (engine.find(arena).isEmpty()) {
      return true;
    }
    try (Image image = engine.pin(arena)) {
      return !dirtyHeaps.contains(heapName) && !visitsAny(image::forEachRun);
    }
  }

  private static boolean visitsAny(Consumer<Consumer<ByteRange>> runs) {
    var found = new AtomicBoolean();
    runs.accept(_ -> found.set(true));
    return found.get();
  }

  void checkFingerprint(String heapName, byte[] fingerprint) throws IOException {
    Image old = requireNonNull(oldHeaps.get(heapName));
    if (!Arrays.equals(fingerprint, Digests.fingerprintOf(old))) {
      throw wrongBase(old.name() + " has other content");
    }
  }

  void checkLogs() {
    var names = new HashSet<>(EventLog.names(store));
    for (Inventory.LogItem old : manifest.base().logs()) {
      if (!names.remove(old.name())) {
        throw wrongBase("log \"%s\" is missing".formatted(old.name()));
      }
      EventLog log = EventLog.of(store, old.name());
      if (!log.id().equals(Optional.of(old.id()))) {
        throw wrongBase("log \"%s\" is another log".formatted(old.name()));
      }
      if (log.lastNumber() != old.lastNumber()) {
        throw wrongBase(
            "log \"%s\" ends at event %d, not %d"
                .formatted(old.name(), log.lastNumber(), old.lastNumber()));
      }
    }
    for (String name : manifest.content().logNames()) {
      if (names.contains(name) && EventLog.of(store, name).lastNumber() > 0) {
        throw inTheWay("log \"" + name + "\"");
      }
    }
  }

  private StoreException wrongBase(String how) {
    return new StoreException(
        "%s is an increment, and the store is not its base: %s. Nothing was changed; import the"
                .formatted(archiveName, how)
            + " full archive into a new store, and then each increment in order.");
  }

  private StoreException inTheWay(Object what) {
    return new StoreException(
        "%s: %s exists already, and %s would replace it. Nothing was changed; import into a new"
                .formatted(store.path(), what, archiveName)
            + " store, or delete that first.");
  }

  @Override
  public void close() {
    oldHeaps.values().forEach(Image::close);
  }
}
