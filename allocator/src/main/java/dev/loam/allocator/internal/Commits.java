package dev.loam.allocator.internal;

import dev.loam.arena.spi.Headroom;
import dev.loam.arena.spi.PagedArena;
import dev.loam.arena.spi.Transaction;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Decides when one live heap commits or goes back. Its fields are written under the writer lock.
 */
public final class Commits {
  /** Adds no other changes to a commit. */
  static final Consumer<Transaction> ALONE = _ -> {};

  private final LiveHeap heap;
  private final PagedArena arena;
  private final Rollbacks rollbacks;
  private @Nullable Runnable beforeCommit;
  private boolean writing;
  private long restoreCount;

  Commits(LiveHeap heap, PagedArena arena, Rollbacks rollbacks) {
    this.heap = heap;
    this.arena = arena;
    this.rollbacks = rollbacks;
  }

  /** Commits together with other changes. */
  public void commit(Consumer<Transaction> also) {
    Headroom.ensure();
    arena.finishCommit(
        heap.locked(
            () -> {
              prepare();
              return arena.beginCommit(also);
            }));
  }

  /** Starts a commit together with other changes. */
  public CompletableFuture<Void> commitAsync(Consumer<Transaction> also) {
    Headroom.ensure();
    return heap.locked(
        () -> {
          prepare();
          return arena.commitAsync(also);
        });
  }

  /** Runs {@code transaction}, which gives the arena new content or else throws. */
  public void replace(Runnable transaction) {
    heap.locked(
        () -> {
          requireNoAction("restore");
          rollbacks.swapContent(transaction);
          restoreCount++;
        });
  }

  /** Returns how often {@link #replace} has succeeded. The caller holds the writer lock. */
  public long restoreCount() {
    return restoreCount;
  }

  /** Sets or removes what runs before each commit. Removing works on a closed heap too. */
  public void setBeforeCommit(@Nullable Runnable hook) {
    heap.holding(
        () -> {
          if (hook != null && beforeCommit != null) {
            throw new IllegalStateException(
                heap.where + " is driven by a state machine already; close that first.");
          }
          beforeCommit = hook;
        });
  }

  void rollback() {
    Headroom.ensureStack();
    heap.locked(
        () -> {
          requireNoAction("roll back");
          rollbacks.rollback();
        });
  }

  <T extends @Nullable Object> T write(Supplier<T> action) {
    if (heap.lock.isMine() && writing) {
      return joinWrite(action);
    }
    Headroom.ensure();
    var write = new Write();
    T result = heap.locked(() -> startWrite(action, write));
    arena.finishCommit(write.transaction); // Without the lock, so that others can share the sync.
    return result;
  }

  private static final class Write {
    long transaction;
  }

  private <T extends @Nullable Object> T startWrite(Supplier<T> action, Write write) {
    heap.requireNoWalk();
    heap.engine.ensureWritable();
    if (rollbacks.spoiledBy instanceof Error) {
      rollbacks.rollback(); // Later changes may build on those that the error cost.
    }
    boolean isWhole = false;
    try {
      T result = runAction(action);
      isWhole = rollbacks.spoiledBy == null;
      prepare();
      write.transaction = arena.beginCommit(ALONE);
      return result;
    } catch (Throwable failure) {
      rollbacks.spoiledBy = failure;
      try {
        rollbacks.rollback();
      } catch (RuntimeException refused) {
        if (!isWhole) { // A store that has failed stays readable, but shows no half of an action.
          heap.tornBy = failure;
          heap.data = HeapMemory.NOTHING;
        }
        failure.addSuppressed(refused);
      } catch (Error second) {
        heap.tornBy = second;
        heap.data = HeapMemory.NOTHING;
      }
      throw failure;
    }
  }

  private <T extends @Nullable Object> T runAction(Supplier<T> action) {
    writing = true;
    rollbacks.actionDepth++;
    try {
      return action.get();
    } finally {
      writing = false;
      rollbacks.actionDepth--;
      if (heap.tornBy != null) { // The action may have caught it.
        rollbacks.spoiledBy = heap.tornBy;
      }
    }
  }

  private <T extends @Nullable Object> T joinWrite(Supplier<T> action) {
    try {
      heap.ensureWhole();
      return action.get();
    } catch (Throwable failure) {
      rollbacks.spoiledBy = failure;
      throw failure;
    }
  }

  private void prepare() {
    requireNoAction("commit");
    heap.engine.ensureWritable();
    requireUnspoiled();
    if (beforeCommit != null) {
      beforeCommit.run();
    }
    heap.change(heap.allocator::prepareCommit);
    requireUnspoiled(); // A store that takes no lock may have torn the heap meanwhile.
  }

  private void requireUnspoiled() {
    if (rollbacks.spoiledBy != null) {
      throw new IllegalStateException(
          heap.where + ": cannot commit, as a change failed half-way. Only a rollback can follow.",
          rollbacks.spoiledBy);
    }
  }

  private void requireNoAction(String verb) {
    heap.requireNoWalk();
    if (writing) {
      throw new IllegalStateException(
          "%s: cannot %s inside write(), which commits or rolls back as a whole. Use locked()."
              .formatted(heap.where, verb));
    }
  }
}
