package dev.loam.simulation.powercut;

import dev.loam.allocator.Heap;
import dev.loam.simulation.powercut.Acks.Fact;
import dev.loam.snapshot.Snapshot;
import dev.loam.snapshot.Snapshots;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/** The steps that threads take on one heap. A snapshot or a fork is named for its commit. */
record HeapWork(Heap heap, Acks acks) {
  private static final int KEPT_SNAPSHOTS = 2;

  static String forkName(String heapName, long commit) {
    return forkPrefix(heapName) + commit;
  }

  static String forkPrefix(String heapName) {
    return heapName + "@";
  }

  /** Commits in one of three ways, now and then after changes that must leave no trace. */
  void commit(int step) {
    if (step % 9 == 4) {
      heap.locked(
          () -> {
            Change.apply(-step, Contents.of(heap));
            heap.rollback();
          });
    }
    long number =
        switch (step % 5) {
          case 0 -> heap.locked(this::commitAsync).join();
          case 1 -> heap.locked(this::commitNow);
          default -> heap.write(() -> Change.applyNext(heap));
        };
    acks.add(Fact.COMMITTED, heap.name(), number);
  }

  private long commitNow() {
    long number = Change.applyNext(heap);
    heap.commit();
    return number;
  }

  private CompletableFuture<Long> commitAsync() {
    long number = Change.applyNext(heap);
    return heap.commitAsync().thenApply(_ -> number);
  }

  /** Takes a snapshot and deletes the oldest. Only one thread does this, or forks. */
  void snapshot() {
    Snapshots snapshots = Snapshots.of(heap);
    long number = heap.locked(() -> snapshots.create("" + Change.applyNext(heap)).lastEvent());
    acks.add(Fact.SNAPSHOT_MADE, heap.name(), number);
    acks.add(Fact.COMMITTED, heap.name(), number);
    List<Snapshot> all = snapshots.list();
    for (Snapshot old : all.subList(0, Math.max(0, all.size() - KEPT_SNAPSHOTS))) {
      acks.add(Fact.SNAPSHOT_TO_GO, heap.name(), old.lastEvent());
      snapshots.delete(old.name());
      acks.add(Fact.SNAPSHOT_GONE, heap.name(), old.lastEvent());
    }
  }

  /** Replaces the heap's fork with one of a new snapshot. */
  void fork() {
    String prefix = forkPrefix(heap.name());
    for (String name : Heap.names(heap.store())) {
      if (name.startsWith(prefix)) {
        long number = Long.parseLong(name.substring(prefix.length()));
        acks.add(Fact.FORK_TO_GO, heap.name(), number);
        Heap.delete(heap.store(), name);
        acks.add(Fact.FORK_GONE, heap.name(), number);
      }
    }
    snapshot();
    Snapshot newest = Snapshots.of(heap).list().getLast();
    Snapshots.of(heap).fork(newest.name(), forkName(heap.name(), newest.lastEvent()));
    acks.add(Fact.FORK_MADE, heap.name(), newest.lastEvent());
  }
}
