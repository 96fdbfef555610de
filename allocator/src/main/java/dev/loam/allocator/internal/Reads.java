package dev.loam.allocator.internal;

import dev.loam.allocator.internal.Scopes.Scope;
import dev.loam.arena.spi.Headroom;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The ways to read a live heap while another thread writes. None of them waits for a sync.
 *
 * <ul>
 *   <li>One of a collection's {@link Steps} that overlapped a change is tried again.
 *   <li>An action that runs once gets a <em>scope</em>, in which this thread's loads from the heap
 *       show its last commit.
 *   <li>A state machine's query needs uncommitted events, so it <em>holds</em> the heap still.
 * </ul>
 */
public final class Reads {
  /**
   * How long a reader spins for a change to end. Most writes end within this, and reading the last
   * commit from its blocks takes as long.
   */
  private static final long PATIENCE_NANOS = 30_000;

  private static final int ATTEMPTS = 3;

  /** Aborts an attempt at a read, so that it can be retried in another way. */
  static final class Retry extends RuntimeException {
    Retry() {
      super("This read is started again.", null, false, false);
    }
  }

  private final LiveHeap heap;
  private final Scopes scopes;
  private final ChangeLock changes;
  private final LastCommit lastCommit;

  Reads(LiveHeap heap, Scopes scopes, ChangeLock changes, LastCommit lastCommit) {
    this.heap = heap;
    this.scopes = scopes;
    this.changes = changes;
    this.lastCommit = lastCommit;
  }

  long version() {
    return changes.version;
  }

  /** See {@link Steps#isRight}. */
  boolean isRight(long seen) {
    Scope scope = heap.scope();
    if (scope != null) {
      return scope.commit == null || scope.commit.pages.isBorrowed();
    }
    return changes.isStill(seen) || heap.lock.isMine();
  }

  /** Returns whether what this thread has loaded so far is certain to be right. */
  boolean isSure(boolean isDetouring) {
    Scope scope = heap.scope();
    return scope == null
        ? heap.lock.isMine()
        : scope.commit == null || isDetouring || scope.commit.pages.isBorrowed();
  }

  /** Runs a call of many steps against one consistent state. The call must have no side effects. */
  <T extends @Nullable Object> T whole(Supplier<T> call) {
    if (isUndisturbed()) {
      return call.get();
    }
    long seen = changes.version;
    if (seen % 2 == 0) {
      try {
        T result = call.get();
        if (changes.isStill(seen)) {
          return result;
        }
      } catch (RuntimeException e) {
        if (changes.isStill(seen)) {
          throw e;
        }
      }
    }
    return changes.isIsolated || !heap.uncommitted.hasAny()
        ? inCommit(false, call)
        : heap.locked(call);
  }

  /**
   * Runs a query once on the heap as it is, while no change begins. If the heap is not {@code
   * ready} or the query tries to write, it gives the result of {@code otherwise} instead.
   */
  public <T extends @Nullable Object> T holdingStill(
      BooleanSupplier ready, Supplier<T> query, Supplier<T> otherwise) {
    Scope outer = heap.scope();
    if (outer != null && outer.commit == null) {
      return query.get();
    }
    var scope = new Scope(null);
    if (outer == null && !heap.lock.isMine() && enterHolding(heap.events, scope)) {
      try {
        if (ready.getAsBoolean()) {
          T result = query.get();
          if (!scope.needsLock) {
            return result;
          }
        }
      } catch (RuntimeException e) {
        if (!scope.needsLock) {
          throw e;
        }
      } finally {
        exitHolding(heap.events, scope);
      }
    }
    return otherwise.get();
  }

  /** See {@link dev.loam.allocator.Heap#read}. */
  <T extends @Nullable Object> T read(boolean isDurable, Supplier<T> action) {
    heap.ensureOpen();
    Scope outer = heap.scope();
    if (!isDurable && (outer != null || heap.lock.isMine())) {
      return action.get();
    }
    if (outer == null) {
      return inCommit(isDurable, action);
    }
    throw new IllegalStateException(
        heap.where + ": readDurable cannot be called inside another read. Call it first.");
  }

  /** Returns the exception for a thread in a scope that tries to change or lock the heap. */
  RuntimeException refuse(Scope scope) {
    if (scope.commit == null) {
      scope.needsLock = true;
      return new Retry();
    }
    return new UnsupportedOperationException(
        heap.where + " cannot be changed or locked inside read(). Use write() instead.");
  }

  /** Runs a step whose first try has failed. */
  <T extends @Nullable Object> T stepAgain(Supplier<T> step) {
    if (heap.isReadOnly()) {
      return heap.steps().detouring(step);
    }
    if (isUndisturbed()) {
      return step.get();
    }
    for (int attempt = 1; attempt < ATTEMPTS; attempt++) {
      long seen = awaitStillness();
      if (seen % 2 != 0) {
        break;
      }
      try {
        T result = step.get();
        if (changes.isStill(seen)) {
          return result;
        }
      } catch (RuntimeException e) {
        if (e instanceof Retry) {
          break;
        }
        if (changes.isStill(seen)) {
          throw e;
        }
      }
    }
    while (true) {
      var scope = new Scope(null);
      if (changes.isIsolated || !enterHolding(changes, scope)) {
        return inCommit(false, () -> heap.steps().detouring(step));
      }
      try {
        return step.get();
      } catch (RuntimeException e) {
        if (!scope.needsLock) {
          throw e;
        }
      } finally {
        exitHolding(changes, scope);
      }
      heap.ensureWhole(); // The step has found the heap torn.
    }
  }

  /** Waits briefly for a change to end, and returns the version, which may still be odd. */
  private long awaitStillness() {
    long seen = changes.version;
    if (seen % 2 != 0 && !(changes.isIsolated && lastCommit.isPinned())) {
      for (long start = System.nanoTime();
          seen % 2 != 0 && System.nanoTime() - start < PATIENCE_NANOS;
          seen = changes.version) {
        Thread.onSpinWait();
      }
    }
    return seen;
  }

  private <T extends @Nullable Object> T inCommit(boolean isDurable, Supplier<T> action) {
    Headroom.ensureStackToUnlock();
    heap.isIndirect = true;
    SharedCommit commit = lastCommit.acquire(isDurable);
    try {
      var scope = new Scope(commit);
      scopes.enter(scope);
      try {
        return action.get();
      } finally {
        scopes.exit(scope);
      }
    } finally {
      commit.release();
    }
  }

  private boolean enterHolding(ChangeLock lock, Scope scope) {
    Headroom.ensureStackToUnlock();
    heap.isIndirect = true;
    scopes.enter(scope);
    boolean isHeld = false;
    try {
      isHeld = lock.hold();
      return isHeld;
    } finally {
      if (!isHeld) {
        scopes.exit(scope);
      }
    }
  }

  private void exitHolding(ChangeLock lock, Scope scope) {
    lock.release();
    scopes.exit(scope);
  }

  private boolean isUndisturbed() {
    return heap.lock.isMine() || heap.scope() != null;
  }
}
