package dev.loam.snapshot.machine;

import static java.util.Comparator.comparingLong;

import dev.loam.allocator.Heap;
import dev.loam.allocator.spi.Heaps;
import dev.loam.arena.Store;
import dev.loam.arena.StoreException;
import dev.loam.arena.spi.ArenaName;
import dev.loam.arena.spi.Engine;
import dev.loam.arena.spi.Image;
import dev.loam.arena.spi.Stores;
import dev.loam.eventlog.EventLog;
import dev.loam.snapshot.internal.Binding;
import dev.loam.snapshot.internal.Catalog;
import dev.loam.snapshot.internal.Label;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.UUID;
import java.util.stream.Stream;

/** The durable states from which a log can be replayed: commits and snapshots of its heaps. */
final class History {
  private record State(ArenaName arena, long lastEvent) {}

  private final Store store;
  private final Engine engine;
  private final Heap heap;
  private final EventLog log;
  private final UUID logId;

  History(Heap heap, EventLog log) {
    this.store = heap.store();
    this.engine = Stores.engineOf(store);
    this.heap = heap;
    this.log = log;
    this.logId = log.id().orElseThrow(() -> new IllegalStateException("The log was deleted."));
  }

  /** Records that the heap follows the log, or throws if it cannot. */
  void bind() {
    long lastEvent = heap.lastEvent();
    boolean isBound = Binding.joins(engine, heap.name(), logId);
    if (!isBound && lastEvent > 0 && Binding.of(engine, heap.name()).isPresent()) {
      throw misfit("holds the events of another log than", "Use that log, or a fork of the heap.");
    }
    if (lastEvent > log.lastNumber()) {
      throw misfit(
          "is at event %d, past the end (%d) of".formatted(lastEvent, log.lastNumber()),
          "Restore an earlier snapshot, or start an empty log at event " + (lastEvent + 1) + ".");
    }
    if (lastEvent + 1 < log.firstNumber()) {
      throw misfit(
          "needs event %d, before the start (%d) of".formatted(lastEvent + 1, log.firstNumber()),
          "Restore a later snapshot.");
    }
    // Until the first event, the heap may still be given state that the log knows nothing of.
    var binding = new Binding(logId, lastEvent == 0 && heap.roots().isEmpty());
    if (!isBound || (lastEvent == 0 && binding.startedEmpty() != startedEmpty())) {
      engine.transact(
          change -> change.putProperty(Binding.KEY_PREFIX + heap.name(), binding.encode()));
    }
  }

  private StoreException misfit(String relation, String remedy) {
    return new StoreException(
        "%s: heap \"%s\" %s log \"%s\". %s"
            .formatted(store.path(), heap.name(), relation, log.name(), remedy));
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
                  .max(comparingLong(State::lastEvent));
          if (start.isPresent()) {
            transaction.copy(start.get().arena, fork);
          } else if (firstNumber == 1 && startedEmpty()) {
            transaction.createPaged(fork);
          } else {
            throw misfit(
                "has no snapshot that leads to event %d with what is left of".formatted(number),
                "Choose an event at or after a snapshot.");
          }
        });
  }

  private boolean startedEmpty() {
    return Binding.of(engine, heap.name()).filter(Binding::startedEmpty).isPresent();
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
                engine.properties(Binding.KEY_PREFIX).keySet().stream()
                    .map(key -> key.substring(Binding.KEY_PREFIX.length()))
                    .filter(heapName -> Binding.joins(engine, heapName, logId))
                    .flatMap(heapName -> statesOf(log.store(), heapName))
                    .map(state -> state.lastEvent + 1)
                    .toList()));
    // Whoever needs an event that is gone already gains nothing from the ones that are left.
    return needed.stream().mapToLong(n -> n).filter(n -> n >= firstNumber).min();
  }

  private static Stream<State> statesOf(Store store, String heapName) {
    Engine engine = Stores.engineOf(store);
    Stream<State> snapshots =
        Catalog.of(engine, heapName, "").stream()
            .filter(snapshot -> !snapshot.label().isDamaged())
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
