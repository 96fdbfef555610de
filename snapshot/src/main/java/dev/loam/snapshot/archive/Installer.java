package dev.loam.snapshot.archive;

import static java.util.Objects.requireNonNull;

import dev.loam.allocator.Heap;
import dev.loam.allocator.spi.Heaps;
import dev.loam.arena.Store;
import dev.loam.arena.spi.ArenaName;
import dev.loam.arena.spi.Stores;
import dev.loam.arena.spi.Transaction;
import dev.loam.eventlog.EventLog;
import dev.loam.eventlog.spi.StagedLog;
import dev.loam.snapshot.internal.SnapshotCatalog;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SortedSet;

/** Gives what an import has staged its real names, in one transaction. */
final class Installer implements AutoCloseable {
  private final Store store;
  private final Manifest manifest;
  private final Fit fit;
  private final Map<SnapshotCatalog.Entry, ArenaName> snapshots = new LinkedHashMap<>();
  private final Map<String, ArenaName> heaps = new HashMap<>();
  private final Map<String, StagedLog> logs = new LinkedHashMap<>();

  Installer(Store store, Manifest manifest, Fit fit) {
    this.store = store;
    this.manifest = manifest;
    this.fit = fit;
  }

  void addSnapshot(SnapshotCatalog.Entry snapshot, ArenaName staged) {
    snapshots.put(snapshot, staged);
  }

  void addHeap(String name, ArenaName staged) {
    heaps.put(name, staged);
  }

  void addLog(String name, StagedLog staged) {
    logs.put(name, staged);
  }

  void install() {
    SortedSet<String> heapNames = manifest.touchedHeapNames();
    // Heaps are locked before logs, as a state machine locks them.
    List<Heap> open = heapNames.stream().flatMap(n -> Heaps.ifOpen(store, n).stream()).toList();
    withLocks(
        open,
        () -> {
          fit.lookAtOpenHeaps();
          fit.checkLogs();
          logs.forEach(this::prepare);
          List<String> replaced =
              heapNames.stream().filter(n -> manifest.isWholeStore() || fit.isVacant(n)).toList();
          Heaps.replace(store, replaced, change -> install(change, replaced));
          close();
        });
    deleteWhatTheSourceDeleted();
  }

  private static void withLocks(List<Heap> heaps, Runnable action) {
    if (heaps.isEmpty()) {
      action.run();
    } else {
      heaps.getFirst().locked(() -> withLocks(heaps.subList(1, heaps.size()), action));
    }
  }

  private void prepare(String name, StagedLog staged) {
    Optional<Inventory.LogItem> old = manifest.base().log(name);
    if (old.isEmpty()
        || (old.get().id().equals(staged.id())
            && old.get().lastNumber() + 1 == staged.firstNumber())) {
      staged.prepare(name);
    } else {
      staged.prepareToReplace(name);
    }
  }

  private void install(Transaction change, List<String> replacedHeaps) {
    fit.checkArenas();
    manifest.deletedSnapshots().stream()
        .filter(fit::holds)
        .toList()
        .forEach(snapshot -> change.delete(snapshot.name().arena()));
    snapshots.forEach((snapshot, staged) -> change.rename(staged, snapshot.name().arena()));
    for (String name : manifest.content().heapNames()) {
      ArenaName staged = requireNonNull(heaps.get(name));
      change.copy(staged, Heaps.arenaName(name));
      change.delete(staged);
    }
    if (!manifest.isWholeStore()) {
      SnapshotCatalog.Entry snapshot = manifest.content().snapshots().getFirst();
      String heapName = snapshot.name().heapName();
      if (!snapshot.label().isDamaged() && !replacedHeaps.isEmpty() && fit.isVacant(heapName)) {
        change.copy(snapshot.name().arena(), Heaps.arenaName(heapName));
      }
    }
    logs.values().forEach(log -> log.install(change));
    for (Inventory.Rules old : manifest.base().rules()) {
      new Inventory.Rules(old.heapName(), Optional.empty(), Optional.empty()).put(change);
    }
    manifest.content().rules().forEach(rules -> rules.put(change));
    SortedSet<String> owners = manifest.content().ownerNames();
    owners.addAll(manifest.base().ownerNames());
    manifest.notes().putHeaps(Stores.engineOf(store), change, owners);
    manifest.notes().putLogs(change, manifest.content());
  }

  /**
   * Deletes the heaps and logs that the source store has deleted. Each deletion closes an open heap
   * or log, so they come after the transaction, and a crash may skip them.
   */
  private void deleteWhatTheSourceDeleted() {
    manifest.base().heapNames().stream()
        .filter(name -> !heaps.containsKey(name))
        .forEach(name -> Heap.delete(store, name));
    manifest.base().logNames().stream()
        .filter(name -> !logs.containsKey(name))
        .forEach(name -> EventLog.delete(store, name));
  }

  @Override
  public void close() {
    logs.values().forEach(StagedLog::close);
  }
}
