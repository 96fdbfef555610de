package dev.loam.snapshot.machine;

import static dev.loam.snapshot.internal.NumberList.PASSED_OVER;

import dev.loam.allocator.Heap;
import dev.loam.allocator.spi.Heaps;
import dev.loam.arena.StoreFullException;
import dev.loam.arena.spi.ArenaName;
import dev.loam.arena.spi.Engine;
import dev.loam.arena.spi.Stores;
import java.util.List;

/**
 * A heap's last commit, kept while its machine opens. The set-up commits, and so does a long
 * replay; if the opening then fails, restoring the savepoint undoes both. The savepoint shares the
 * heap's pages.
 */
final class Savepoint implements AutoCloseable {
  private final Heap heap;
  private final Engine engine;
  private final ArenaName copy = ArenaName.temporary();
  private List<Long> passedOver = List.of();
  private boolean isTaken;

  Savepoint(Heap heap) {
    this.heap = heap;
    this.engine = Stores.engineOf(heap.store());
  }

  void take() {
    passedOver = PASSED_OVER.of(engine, heap.name());
    try {
      engine.transact(change -> change.copy(Heaps.arenaName(heap.name()), copy));
      isTaken = true;
    } catch (StoreFullException _) {
      // A machine must open on a full disk, to trim its log. It then cannot commit either, so there
      // is nothing to undo.
    }
  }

  /** Returns to the savepoint, if one was taken. */
  void restore() {
    if (isTaken) {
      Heaps.replace(
          heap,
          change -> {
            change.copy(copy, Heaps.arenaName(heap.name()));
            change.delete(copy);
            PASSED_OVER.put(engine, change, heap.name(), passedOver);
          });
      isTaken = false;
    }
  }

  /** Deletes the savepoint. After a crash, opening the store deletes it. */
  @Override
  public void close() {
    if (isTaken) {
      isTaken = false;
      try {
        engine.transact(change -> change.delete(copy));
      } catch (StoreFullException _) {
        // It is deleted when the store is next opened.
      }
    }
  }
}
