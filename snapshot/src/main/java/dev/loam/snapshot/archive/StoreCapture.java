package dev.loam.snapshot.archive;

import static java.util.Objects.requireNonNull;

import dev.loam.allocator.spi.Heaps;
import dev.loam.arena.Store;
import dev.loam.arena.StoreCorruptException;
import dev.loam.arena.spi.ArenaInfo;
import dev.loam.arena.spi.ArenaName;
import dev.loam.arena.spi.Engine;
import dev.loam.arena.spi.Image;
import dev.loam.arena.spi.Stores;
import dev.loam.eventlog.spi.LogCapture;
import dev.loam.snapshot.internal.Label;
import dev.loam.snapshot.internal.LogBinding;
import dev.loam.snapshot.internal.RetentionRule;
import dev.loam.snapshot.internal.SnapshotCatalog;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeSet;
import java.util.function.Supplier;

/** A store's durable state at one instant, held while the store goes on. */
final class StoreCapture implements AutoCloseable {
  private final Store store;
  private final Engine engine;
  private final Map<ArenaName, Image> images = new HashMap<>();
  private final List<LogCapture> logs = new ArrayList<>();
  private Inventory inventory = Inventory.EMPTY;
  private MachineNotes notes = MachineNotes.NONE;

  private StoreCapture(Store store) {
    this.store = store;
    this.engine = Stores.engineOf(store);
  }

  static StoreCapture ofStore(Store store) {
    var capture = new StoreCapture(store);
    return capture.take(capture::everything);
  }

  /** Captures the snapshots that {@code choice} finds at that instant. */
  static StoreCapture ofSnapshots(Store store, Supplier<List<SnapshotCatalog.Entry>> choice) {
    return new StoreCapture(store)
        .take(() -> new Inventory(choice.get(), List.of(), List.of(), List.of()));
  }

  private StoreCapture take(Supplier<Inventory> choice) {
    try {
      return engine.atomically(
          () -> {
            inventory = choice.get();
            inventory.snapshots().forEach(snapshot -> pin(snapshot.name().arena()));
            inventory.heapNames().forEach(name -> pin(Heaps.arenaName(name)));
            notes = MachineNotes.of(engine, inventory, this::hasFirstState);
            return this;
          });
    } catch (RuntimeException | Error e) {
      close();
      throw e;
    }
  }

  private boolean hasFirstState(String heapName) {
    try {
      return SnapshotCatalog.of(engine, heapName, "").stream()
              .anyMatch(s -> s.label().lastEvent() == 0)
          || heap(heapName).filter(image -> Heaps.lastEvent(store, image) == 0).isPresent();
    } catch (StoreCorruptException _) {
      return false; // Salvage continues, and reports the damage later.
    }
  }

  private void pin(ArenaName arena) {
    images.computeIfAbsent(arena, engine::pin);
  }

  private Inventory everything() {
    logs.addAll(LogCapture.all(store));
    var owners = new TreeSet<String>();
    for (String prefix : List.of(RetentionRule.KEY_PREFIX, LogBinding.KEY_PREFIX)) {
      engine.properties(prefix).keySet().forEach(key -> owners.add(key.substring(prefix.length())));
    }
    return new Inventory(
        SnapshotCatalog.all(engine),
        engine.list(Heaps.KIND).stream().map(StoreCapture::itemOf).toList(),
        logs.stream().map(l -> new Inventory.LogItem(l.name(), l.id(), l.lastNumber())).toList(),
        owners.stream().map(this::rulesOf).toList());
  }

  private static Inventory.HeapItem itemOf(ArenaInfo heap) {
    return new Inventory.HeapItem(heap.name().name(), Label.ofHeap(heap));
  }

  private Inventory.Rules rulesOf(String heapName) {
    return new Inventory.Rules(
        heapName, RetentionRule.of(engine, heapName), LogBinding.of(engine, heapName));
  }

  Inventory inventory() {
    return inventory;
  }

  MachineNotes notes() {
    return notes;
  }

  List<LogCapture> logs() {
    return logs;
  }

  Image image(SnapshotCatalog.Entry snapshot) {
    return requireNonNull(images.get(snapshot.name().arena()));
  }

  Optional<Image> heap(String name) {
    return Optional.ofNullable(images.get(Heaps.arenaName(name)));
  }

  @Override
  public void close() {
    images.values().forEach(Image::close);
    logs.forEach(LogCapture::close);
  }
}
