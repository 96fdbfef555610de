package dev.loam.snapshot.machine;

import dev.loam.allocator.Heap;
import dev.loam.allocator.spi.Heaps;
import dev.loam.arena.Store;
import dev.loam.arena.spi.ArenaName;
import dev.loam.arena.spi.Engine;
import dev.loam.arena.spi.Image;
import dev.loam.arena.spi.Stores;
import dev.loam.eventlog.EventLog;
import dev.loam.snapshot.internal.Label;
import dev.loam.snapshot.internal.LogBinding;
import dev.loam.snapshot.internal.NumberList;
import dev.loam.snapshot.internal.SnapshotCatalog;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.UUID;
import java.util.stream.Stream;

/** The durable states from which a log can be replayed: commits and snapshots of its heaps. */
final class MachineHistory {
  private record State(ArenaName arena, long lastEvent) {}

  private final Store store;
  private final Engine engine;
  private final Heap heap;
  private final EventLog log;
  private final Origin origin;

  MachineHistory(Heap heap, EventLog log, Origin origin) {
    this.store = heap.store();
    this.engine = Stores.engineOf(store);
    this.heap = heap;
    this.log = log;
    this.origin = origin;
  }

  /** Creates a heap with the latest state from which the log leads to event {@code number}. */
  void forkBefore(long number, String forkName) {
    ArenaName fork = Heaps.arenaName(forkName);
    long firstNumber = log.firstNumber();
    Heaps.replace(
        store,
        List.of(forkName),
        transaction -> {
          if (engine.find(fork).isPresent()) {
            throw new IllegalArgumentException(
                "%s: %s exists already. Choose another name.".formatted(store.path(), fork));
          }
          Optional<State> start =
              statesOf(store, heap.name())
                  .filter(s -> s.lastEvent <= number)
                  .filter(s -> s.lastEvent == number || s.lastEvent + 1 >= firstNumber)
                  .reduce((older, newer) -> newer.lastEvent >= older.lastEvent ? newer : older);
          if (start.isPresent()) {
            transaction.copy(start.get().arena, fork);
          } else if (firstNumber == 1 && origin.startedEmpty()) {
            transaction.createPaged(fork);
          } else {
            throw origin.misfit(
                "has no snapshot that leads to event %d with what is left of".formatted(number),
                "Choose an event at or after a snapshot.");
          }
          NumberList.inherit(engine, transaction, heap.name(), forkName, number);
        });
  }

  /** See {@link StateMachine#firstNeeded}. */
  static OptionalLong firstNeeded(EventLog log) {
    Engine engine = Stores.engineOf(log.store());
    long firstNumber = log.firstNumber();
    UUID logId = log.id().orElse(Label.NO_ID);
    var needed = new ArrayList<>(log.positions().values());
    needed.addAll(
        engine.atomically(
            () ->
                LogBinding.heapsOf(engine, logId).stream()
                    .flatMap(heapName -> statesOf(log.store(), heapName))
                    .map(state -> state.lastEvent + 1)
                    .toList()));
    // Ignore anyone who needs an event that is already dropped: the remaining ones cannot help
    // them.
    return needed.stream().mapToLong(n -> n).filter(n -> n >= firstNumber).min();
  }

  private static Stream<State> statesOf(Store store, String heapName) {
    Engine engine = Stores.engineOf(store);
    Set<Long> strays = Set.copyOf(NumberList.STRAY_SNAPSHOTS.of(engine, heapName));
    Stream<State> snapshots =
        SnapshotCatalog.of(engine, heapName, "").stream()
            .filter(snapshot -> !snapshot.label().isDamaged())
            .filter(snapshot -> !strays.contains(snapshot.label().id().getLeastSignificantBits()))
            .map(snapshot -> new State(snapshot.name().arena(), snapshot.label().lastEvent()));
    ArenaName live = Heaps.arenaName(heapName);
    if (engine.find(live).isEmpty()) {
      return snapshots;
    }
    try (Image image = engine.pin(live)) {
      return Stream.concat(snapshots, Stream.of(new State(live, Heaps.lastEvent(store, image))));
    }
  }
}
