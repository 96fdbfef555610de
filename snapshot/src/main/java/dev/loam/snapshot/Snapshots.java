package dev.loam.snapshot;

import dev.loam.allocator.Heap;
import dev.loam.arena.Store;
import dev.loam.arena.spi.ArenaName;
import dev.loam.arena.spi.Engine;
import dev.loam.arena.spi.Stores;
import dev.loam.snapshot.internal.SnapshotCatalog;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SequencedMap;
import java.util.concurrent.CompletableFuture;

/**
 * The named commits of one heap. A snapshot shares its pages with the heap, so making one copies no
 * data, and it takes space only as the heap moves on. It outlives the heap.
 *
 * <p>Any thread may call these methods, and every change is durable on return. A name is any text
 * of up to 1,024 characters; one that names no snapshot throws {@link IllegalArgumentException}. In
 * a read-only store each call sees the writer's latest snapshots, and a change throws {@link
 * UnsupportedOperationException}.
 */
public interface Snapshots {
  /** Returns the snapshots of a heap. Given a view, they can be read and not changed. */
  static Snapshots of(Heap heap) {
    return HeapSnapshots.of(heap.store(), heap.name(), heap.isReadOnly());
  }

  /** Like {@link #of(Heap)}, without opening the heap, which need not exist any more. */
  static Snapshots of(Store store, String heapName) {
    return HeapSnapshots.of(store, heapName, store.isReadOnly());
  }

  /** Returns the snapshots of every heap in a store, oldest first. */
  static List<Snapshot> all(Store store) {
    Engine engine = Stores.engineOf(store);
    engine.refresh();
    return SnapshotCatalog.all(engine).stream().map(entry -> new Snapshot(engine, entry)).toList();
  }

  /**
   * Returns {@link #all} the snapshots, each with its {@link Snapshot#exclusiveBytes()}. With many,
   * this is far quicker than asking each.
   */
  static SequencedMap<Snapshot, Long> exclusiveBytes(Store store) {
    Engine engine = Stores.engineOf(store);
    return engine.atomically(
        () -> {
          List<SnapshotCatalog.Entry> entries = SnapshotCatalog.all(engine);
          Map<ArenaName, Long> sizes = entries.isEmpty() ? Map.of() : engine.exclusiveBytes();
          var all = new LinkedHashMap<Snapshot, Long>();
          entries.forEach(
              entry ->
                  all.put(
                      new Snapshot(engine, entry), sizes.getOrDefault(entry.name().arena(), 0L)));
          return all;
        });
  }

  /**
   * Commits the heap, names that commit, and deletes what the retention rule lets go, all in one
   * transaction.
   *
   * @throws IllegalArgumentException if the name is taken; nothing is committed
   */
  Snapshot create(String name);

  /**
   * Like {@link #create}, but holds the heap's writer lock only while it copies the changes, as
   * {@link Heap#commitAsync()} does.
   *
   * @return a future that completes once the snapshot is durable
   */
  CompletableFuture<Snapshot> createAsync(String name);

  /**
   * Like {@link #create}, but names the heap's last commit, and leaves later changes uncommitted.
   */
  Snapshot createOfLastCommit(String name);

  /** Returns the snapshots, oldest first. */
  List<Snapshot> list();

  /** Looks up a snapshot. */
  Optional<Snapshot> find(String name);

  /** Returns a read-only heap that shows a snapshot until it is closed, even if that is deleted. */
  Heap open(String name);

  /**
   * Makes the heap equal to a snapshot, dropping its uncommitted changes, and creates the heap if
   * it was deleted. The {@link Heap} object stays valid, and all snapshots are kept.
   */
  void restore(String name);

  /**
   * Makes a new writable heap that starts equal to a snapshot and shares its pages. It has no
   * snapshots and no tracers of its own yet.
   *
   * @throws IllegalArgumentException if a heap has that name already
   * @throws dev.loam.arena.StoreException if the snapshot has a fixed base address that is in use.
   *     The fork is made all the same, and opens once the address is free
   */
  Heap fork(String name, String heapName);

  /**
   * Makes a new heap that starts equal to this heap's last commit and shares its pages, with no
   * snapshot between. It is not opened; {@link Heap#of} does that.
   *
   * @throws IllegalArgumentException if a heap has that name already, or this heap does not exist
   */
  default void forkLastCommit(String heapName) {
    throw new UnsupportedOperationException("Use the snapshots that Snapshots.of returns.");
  }

  /** Returns the runs of 4 KiB pages in which two snapshots differ, without reading the rest. */
  List<Range> diff(String fromName, String toName);

  /** Like {@link #diff(String, String)}, between a snapshot and the heap's last commit. */
  List<Range> diff(String name);

  /**
   * Deletes a snapshot, and frees the space that it alone held.
   *
   * @return whether there was such a snapshot
   */
  boolean delete(String name);

  /** Returns the retention rule. Without one, snapshots stay until they are deleted. */
  Optional<Retention> retention();

  /**
   * Stores a rule, which is applied now and whenever a snapshot is created.
   *
   * @return the snapshots that it deleted now
   */
  List<Snapshot> setRetention(Retention retention);

  /** Removes the retention rule, if there is one. */
  void removeRetention();
}
