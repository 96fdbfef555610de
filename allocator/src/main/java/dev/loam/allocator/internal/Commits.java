package dev.loam.allocator.internal;

import dev.loam.arena.spi.Headroom;
import dev.loam.arena.spi.PagedArena;
import dev.loam.arena.spi.Transaction;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Decides when one live heap commits or rolls back. Its fields are written under the writer lock.
 */
public final class Commits {
  /** Adds no other changes to a commit. */
  static final Consumer<Transaction> ALONE = _ -> {};

  private final LiveHeap heap;
  private final PagedArena arena;
  private final Rollbacks rollbacks;
  private @Nullable Runnable beforeCommit;
  private @Nullable CompletableFuture<Void> lastAsync;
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
    finish(
        heap.locked(
            () -> {
              requireNoLoss();
              prepare();
              return begin(also);
            }));
  }

  /** Starts a commit together with other changes. */
  public CompletableFuture<Void> commitAsync(Consumer<Transaction> also) {
    Headroom.ensure();
    return heap.locked(
        () -> {
          requireNoLoss();
          prepare();
          releaseStale();
          heap.lastCommit.pinIfBulk();
          heap.uncommitted.forgetAuthors(); // If the commit fails, its future reports that.
          lastAsync = null;
          lastAsync = arena.commitAsync(also);
          return lastAsync;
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
    releaseStale();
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
          heap.hasEvents |= hook != null;
        });
  }

  void rollback() {
    Headroom.ensureStack();
    heap.locked(
        () -> {
          requireNoAction("roll back");
          rollbacks.rollback();
          var _ = heap.uncommitted.takeLoss();
        });
  }

  <T extends @Nullable Object> T write(Supplier<T> action) {
    heap.beforeLock();
    if (heap.lock.isMine() && writing) {
      return joinWrite(action);
    }
    Headroom.ensure();
    var write = new Write();
    T result = heap.locked(() -> heap.asOneChange(() -> isolate(action, write)));
    finish(write.transaction); // Without the lock, so that others can share the sync.
    return result;
  }

  private static final class Write {
    long transaction;
  }

  /**
   * Runs a write while other threads read the last commit. If the heap already has uncommitted
   * changes, which they may have seen, they go on reading the live heap so that those changes do
   * not seem to vanish.
   */
  @SuppressWarnings("NonAtomicVolatileUpdate")
  private <T extends @Nullable Object> T isolate(Supplier<T> action, Write write) {
    heap.requireNoWalk();
    heap.engine.ensureWritable();
    if (rollbacks.spoiledBy instanceof Error) {
      rollbacks.rollback(); // Later changes may depend on those lost to the error.
    }
    if (lastAsync != null
        && lastAsync.state() == Future.State.SUCCESS
        && !heap.uncommitted.hasAuthors()) {
      heap.uncommitted.noteClean();
    }
    if (heap.uncommitted.hasAny() || !heap.changes.begin()) {
      return startWrite(action, write);
    }
    heap.changes.isIsolated = true;
    try {
      return startWrite(action, write);
    } finally {
      heap.changes.isIsolated = false;
      heap.changes.version++;
    }
  }

  private <T extends @Nullable Object> T startWrite(Supplier<T> action, Write write) {
    boolean hasRawChanges = heap.uncommitted.hasOtherRawUsers() && arena.hasDirtyPages(1);
    boolean isWhole = false;
    try {
      T result = runAction(action);
      isWhole = rollbacks.spoiledBy == null;
      prepare();
      write.transaction = begin(ALONE);
      return result;
    } catch (Throwable failure) {
      rollbacks.spoiledBy = failure;
      try {
        if (beforeCommit == null) { // A state machine loses nothing: it replays its events.
          heap.uncommitted.noteLoss(hasRawChanges);
        }
        rollbacks.rollback();
      } catch (RuntimeException refused) {
        if (!isWhole) { // A failed store stays readable, but must not show half an action.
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
      if (heap.tornBy != null) { // The action may have caught the error.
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

  private long begin(Consumer<Transaction> also) {
    heap.lastCommit.pinIfBulk();
    lastAsync = null;
    long transaction = arena.beginCommit(also);
    try {
      heap.uncommitted.noteClean();
    } catch (VirtualMachineError _) {
      // The commit stands. The heap merely counts as changed until the next commit.
    }
    releaseStale();
    return transaction;
  }

  private void finish(long transaction) {
    arena.finishCommit(transaction);
    releaseStale();
  }

  private void releaseStale() {
    try {
      heap.lastCommit.dropStale();
    } catch (VirtualMachineError _) {
      // The change has succeeded, so it must not be reported as failed.
    }
  }

  private void requireNoLoss() {
    if (!writing && heap.uncommitted.takeLoss()) {
      throw new IllegalStateException(
          heap.where
              + ": cannot commit, as another thread's write failed and its rollback dropped this"
              + " thread's uncommitted changes. Make them again, inside write().");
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
    requireUnspoiled(); // An unlocked write to memory may have torn the heap meanwhile.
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
