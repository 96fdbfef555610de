package dev.loam.allocator.internal;

import dev.loam.arena.spi.PagedArena;
import dev.loam.arena.spi.Transaction;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Commits, rolls back and restores one live heap. Its fields are written under the writer lock. */
public final class Commits {
  private final LiveHeap heap;
  private final PagedArena arena;
  private final Pins pins;
  private @Nullable Runnable beforeCommit;
  private boolean writing;

  volatile long generation;
  private long restoreCount;

  /**
   * What forbids committing the present changes, until they are rolled back. It is set directly,
   * since after a stack overflow a call might fail too.
   */
  @Nullable Throwable spoiledBy;

  Commits(LiveHeap heap, PagedArena arena, Pins pins) {
    this.heap = heap;
    this.arena = arena;
    this.pins = pins;
  }

  /** Commits together with other changes. */
  public void commit(Consumer<Transaction> also) {
    heap.locked(
        () -> {
          prepare();
          arena.commit(also);
        });
  }

  /** Starts a commit together with other changes. */
  public CompletableFuture<Void> commitAsync(Consumer<Transaction> also) {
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
          swapContent("restore", transaction);
          restoreCount++;
        });
  }

  /** Returns how often {@link #replace} has succeeded. The caller holds the writer lock. */
  public long restoreCount() {
    return restoreCount;
  }

  /** Sets or removes what runs before each commit. Removing works on a closed heap too. */
  public void setBeforeCommit(@Nullable Runnable hook) {
    boolean held = heap.lock.hold();
    try {
      if (hook != null && beforeCommit != null) {
        throw new IllegalStateException(
            heap.where + " is driven by a state machine already; close that first.");
      }
      beforeCommit = hook;
    } finally {
      heap.lock.release(held);
    }
  }

  void rollback() {
    heap.locked(() -> swapContent("roll back", arena::rollback));
  }

  <T extends @Nullable Object> T write(Supplier<T> action) {
    return heap.locked(() -> writing ? joinWrite(action) : startWrite(action));
  }

  private <T extends @Nullable Object> T startWrite(Supplier<T> action) {
    heap.requireNoWalk();
    heap.engine.ensureWritable();
    try {
      T result;
      writing = true;
      try {
        result = action.get();
      } finally {
        writing = false;
      }
      heap.commit();
      return result;
    } catch (Throwable failure) {
      // Should the rollback fail too, half of the action must still never be committed.
      spoiledBy = failure;
      try {
        rollback();
      } catch (RuntimeException second) {
        failure.addSuppressed(second);
      }
      throw failure;
    }
  }

  private <T extends @Nullable Object> T joinWrite(Supplier<T> action) {
    try {
      return action.get();
    } catch (Throwable failure) {
      spoiledBy = failure;
      throw failure;
    }
  }

  private void prepare() {
    requireNoAction("commit");
    heap.engine.ensureWritable();
    if (spoiledBy != null) {
      throw new IllegalStateException(
          heap.where + ": cannot commit, as a change failed half-way. Only a rollback can follow.",
          spoiledBy);
    }
    if (beforeCommit != null) {
      beforeCommit.run();
    }
    heap.change(heap.allocator::settle);
  }

  private void swapContent(String verb, Runnable swap) {
    requireNoAction(verb);
    arena.awaitCommit();
    try {
      heap.reshape(
          () -> {
            swap.run();
            reload();
          });
    } catch (Error e) {
      spoiledBy = e;
      throw e;
    }
  }

  @SuppressWarnings("NonAtomicVolatileUpdate")
  private void reload() {
    generation++;
    try {
      heap.header.verify(arena.sizeBytes());
      heap.resized(arena.sizeBytes());
      heap.allocator.reset();
      pins.keepOnlyAllocated(heap.allocations);
    } catch (RuntimeException unreadable) {
      heap.close();
      throw unreadable;
    }
    spoiledBy = null;
    if (heap.header.isFormatted() && heap.header.baseAddress() != heap.baseAddress().orElse(0)) {
      heap.close(); // The new content belongs at another address, where the next Heap.of maps it.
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
