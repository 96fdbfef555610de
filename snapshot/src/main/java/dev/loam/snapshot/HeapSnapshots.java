package dev.loam.snapshot;

import dev.loam.allocator.Heap;
import dev.loam.allocator.spi.Heaps;
import dev.loam.arena.Store;
import dev.loam.arena.StoreException;
import dev.loam.arena.spi.ArenaName;
import dev.loam.arena.spi.Engine;
import dev.loam.arena.spi.Headroom;
import dev.loam.arena.spi.Image;
import dev.loam.arena.spi.Stores;
import dev.loam.arena.spi.Transaction;
import dev.loam.snapshot.internal.Label;
import dev.loam.snapshot.internal.NumberList;
import dev.loam.snapshot.internal.RetentionRule;
import dev.loam.snapshot.internal.SnapshotCatalog;
import dev.loam.snapshot.internal.SnapshotName;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.LongSupplier;

/**
 * Snapshots as copies of the heap's arena. It keeps no state: each change looks at the store inside
 * its own transaction, so changes need no lock of their own.
 */
final class HeapSnapshots implements Snapshots {
  private final Store store;
  private final Engine engine;
  private final String heapName;
  private final ArenaName heapArena;
  private final boolean isReadOnly;
  private final InstantSource clock;

  HeapSnapshots(Store store, String heapName, boolean isReadOnly, InstantSource clock) {
    this.store = store;
    this.engine = Stores.engineOf(store);
    this.heapName = heapName;
    this.heapArena = Heaps.arenaName(heapName);
    this.isReadOnly = isReadOnly;
    this.clock = clock;
  }

  static Snapshots of(Store store, String heapName, boolean isReadOnly) {
    Engine engine = Stores.engineOf(store);
    engine.ensureOpen();
    return engine.attachment(
        Snapshots.class,
        (isReadOnly ? "read " : "write ") + heapName,
        () -> new HeapSnapshots(store, heapName, isReadOnly, InstantSource.system()));
  }

  @Override
  public Snapshot create(String name) {
    Heap heap = heapToCapture(name);
    return heap.locked(
        () -> {
          var creation = new Creation(named(name), heap.lastEvent());
          Heaps.commit(heap, creation);
          return creation.result.join();
        });
  }

  @Override
  public CompletableFuture<Snapshot> createAsync(String name) {
    Heap heap = heapToCapture(name);
    return heap.locked(
        () -> {
          var creation = new Creation(named(name), heap.lastEvent());
          return Heaps.commitAsync(heap, creation).thenCompose(_ -> creation.result);
        });
  }

  @Override
  public Snapshot createOfLastCommit(String name) {
    ensureWritable();
    SnapshotName wanted = named(name);
    engine.transact(
        transaction -> {
          try (Image durable = pinHeap("Commit it first.")) {
            new Creation(wanted, Heaps.lastEvent(store, durable)).accept(transaction);
          }
        });
    // The copy also took any commit that was still waiting for its sync.
    try (Image copy = pin(name)) {
      Label label = SnapshotCatalog.entry(engine, copy).label();
      long lastEvent = Heaps.lastEvent(store, copy);
      var right = new Label(label.id(), label.parentId(), label.createdMillis(), lastEvent, false);
      if (!right.equals(label)) {
        engine.transact(transaction -> transaction.setLabel(wanted.arena(), right.encode()));
      }
      return new Snapshot(engine, new SnapshotCatalog.Entry(wanted, right));
    }
  }

  private Heap heapToCapture(String name) {
    ensureWritable();
    requireFree(named(name));
    return Heap.of(store, heapName);
  }

  /** The changes that ride on a commit to make it a snapshot. */
  private final class Creation implements Consumer<Transaction> {
    final CompletableFuture<Snapshot> result = new CompletableFuture<>();
    private final UUID id = UUID.randomUUID();
    private final long nowMillis = clock.millis();
    private final SnapshotName name;
    private final long lastEvent;

    Creation(SnapshotName name, long lastEvent) {
      this.name = name;
      this.lastEvent = lastEvent;
    }

    @Override
    public void accept(Transaction transaction) {
      requireFree(name);
      UUID parentId =
          engine.find(heapArena).flatMap(Label::ofHeap).map(Label::id).orElse(Label.NO_ID);
      var entry =
          new SnapshotCatalog.Entry(name, new Label(id, parentId, nowMillis, lastEvent, false));
      RetentionRule.of(engine, heapName)
          .ifPresent(rule -> expire(transaction, rule, List.of(entry)));
      transaction.setLabel(heapArena, entry.label().encode());
      transaction.copy(heapArena, name.arena());
      result.complete(new Snapshot(engine, entry));
    }
  }

  /** Deletes what a rule lets go, counting the snapshots that the transaction will add. */
  private List<SnapshotCatalog.Entry> expire(
      Transaction transaction, RetentionRule rule, List<SnapshotCatalog.Entry> coming) {
    var covered = new ArrayList<>(SnapshotCatalog.of(engine, heapName, rule.prefix()));
    coming.stream().filter(s -> s.name().name().startsWith(rule.prefix())).forEach(covered::add);
    List<SnapshotCatalog.Entry> expired = rule.expired(covered, clock.millis());
    expired.forEach(entry -> transaction.delete(entry.name().arena()));
    return expired;
  }

  @Override
  public List<Snapshot> list() {
    engine.refresh();
    return snapshots(SnapshotCatalog.of(engine, heapName, ""));
  }

  @Override
  public Optional<Snapshot> find(String name) {
    engine.refresh();
    return SnapshotCatalog.find(engine, named(name)).map(entry -> new Snapshot(engine, entry));
  }

  @Override
  public Heap open(String name) {
    return Heaps.view(store, heapName, pin(name));
  }

  @Override
  public void restore(String name) {
    ensureWritable();
    Heaps.replace(
        store,
        List.of(heapName),
        transaction -> {
          if (SnapshotCatalog.require(engine, named(name)).label().isDamaged()) {
            throw new StoreException(
                "%s: %s lacks pages that were lost, so it cannot be restored. Fork it to mend it."
                    .formatted(store.path(), named(name)));
          }
          transaction.copy(named(name).arena(), heapArena);
        });
  }

  @Override
  public Heap fork(String name, String forkName) {
    fork(
        named(name).arena(),
        () -> SnapshotCatalog.require(engine, named(name)).label().lastEvent(),
        forkName);
    return Heap.of(store, forkName);
  }

  @Override
  public void forkLastCommit(String forkName) {
    fork(
        Heaps.arenaName(heapName),
        () -> {
          try (Image image = pinHeap("There is nothing to fork.")) {
            return Heaps.lastEvent(store, image);
          }
        },
        forkName);
  }

  private void fork(ArenaName source, LongSupplier lastEventOfSource, String forkName) {
    ensureWritable();
    ArenaName fork = Heaps.arenaName(forkName);
    Heaps.replace(
        store,
        List.of(forkName),
        transaction -> {
          long lastEvent = lastEventOfSource.getAsLong();
          if (engine.find(fork).isPresent()) {
            throw taken(fork);
          }
          transaction.copy(source, fork);
          NumberList.inherit(engine, transaction, heapName, forkName, lastEvent);
        });
  }

  @Override
  public List<Range> diff(String fromName, String toName) {
    try (Image from = pin(fromName);
        Image to = pin(toName)) {
      return differences(from, to);
    }
  }

  @Override
  public List<Range> diff(String name) {
    try (Image from = pin(name);
        Image to = engine.atomically(() -> pinHeap("Name two snapshots."))) {
      return differences(from, to);
    }
  }

  private static List<Range> differences(Image from, Image to) {
    var ranges = new ArrayList<Range>();
    to.forEachDifference(
        from,
        run -> {
          boolean adjoins = !ranges.isEmpty() && ranges.getLast().end() == run.offset();
          long offset = adjoins ? ranges.removeLast().offset() : run.offset();
          ranges.add(new Range(offset, run.end() - offset));
        });
    return List.copyOf(ranges);
  }

  @Override
  public boolean delete(String name) {
    ensureWritable();
    ArenaName arena = named(name).arena();
    var deleted = new ArrayList<ArenaName>();
    engine.transact(
        transaction -> {
          if (engine.find(arena).isPresent()) {
            transaction.delete(arena);
            deleted.add(arena);
          }
        });
    return !deleted.isEmpty();
  }

  @Override
  public Optional<Retention> retention() {
    engine.refresh();
    return RetentionRule.of(engine, heapName).map(Retention::new);
  }

  @Override
  public List<Snapshot> setRetention(Retention retention) {
    ensureWritable();
    var deleted = new ArrayList<SnapshotCatalog.Entry>();
    engine.transact(
        transaction -> {
          deleted.addAll(expire(transaction, retention.rule, List.of()));
          transaction.putProperty(RetentionRule.KEY_PREFIX + heapName, retention.rule.encode());
        });
    return snapshots(deleted);
  }

  @Override
  public void removeRetention() {
    ensureWritable();
    engine.transact(transaction -> transaction.removeProperty(RetentionRule.KEY_PREFIX + heapName));
  }

  private List<Snapshot> snapshots(List<SnapshotCatalog.Entry> entries) {
    return entries.stream().map(entry -> new Snapshot(engine, entry)).toList();
  }

  private SnapshotName named(String name) {
    return new SnapshotName(heapName, name);
  }

  private Image pin(String name) {
    return engine.atomically(
        () -> engine.pin(SnapshotCatalog.require(engine, named(name)).name().arena()));
  }

  private Image pinHeap(String remedy) {
    if (engine.find(heapArena).isEmpty()) {
      throw new IllegalArgumentException(
          "%s: there is no %s. %s".formatted(store.path(), heapArena, remedy));
    }
    return engine.pin(heapArena);
  }

  private void requireFree(SnapshotName name) {
    if (engine.find(name.arena()).isPresent()) {
      throw taken(name);
    }
  }

  private IllegalArgumentException taken(Object what) {
    return new IllegalArgumentException(
        "%s: %s exists already. Choose another name, or delete it.".formatted(store.path(), what));
  }

  private void ensureWritable() {
    Headroom.ensure();
    engine.ensureWritable();
    if (isReadOnly) {
      throw new UnsupportedOperationException(
          "%s: these snapshots were reached through a view. Use the live heap to change them."
              .formatted(store.path()));
    }
  }
}
