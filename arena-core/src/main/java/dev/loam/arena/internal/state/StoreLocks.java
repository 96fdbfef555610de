package dev.loam.arena.internal.state;

import dev.loam.arena.Progress;
import dev.loam.arena.spi.ExitAwareLock;
import dev.loam.arena.spi.Headroom;
import java.nio.file.Path;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantReadWriteLock;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The two locks of an open store. A thread that changes the state, or maps part of it, holds the
 * <em>turn</em>, through any amount of I/O. It takes the second lock, a read-write lock, only while
 * it changes the state in memory. A look-up takes only that lock, and so never waits for a sync.
 */
public final class StoreLocks {
  private static final int SPINS = 500;

  private final Path path;
  private final ExitAwareLock turn = new ExitAwareLock(true);
  private final ReentrantReadWriteLock content = new ReentrantReadWriteLock();
  private volatile boolean isClosed;

  public StoreLocks(Path path) {
    this.path = path;
  }

  public void ensureOpen() {
    if (isClosed) {
      throw new IllegalStateException(path + " is closed. Open it again.");
    }
  }

  public boolean isMyTurn() {
    return turn.isHeldByCurrentThread();
  }

  /** Runs an action while nobody else changes the state. */
  public <T> T inTurn(Supplier<T> action) {
    takeTurn();
    try {
      ensureOpen();
      return action.get();
    } finally {
      turn.unlock();
    }
  }

  public void runInTurn(Runnable action) {
    takeTurn();
    try {
      ensureOpen();
      action.run();
    } finally {
      turn.unlock();
    }
  }

  /**
   * Wraps the progress listener of a task that holds the turn only to read. If the listener calls
   * {@link System#exit}, other threads can then take the turn.
   */
  public Progress atRest(Progress progress) {
    return (doneBytes, totalBytes) -> turn.runAtRest(() -> progress.advance(doneBytes, totalBytes));
  }

  /** Runs a clean-up with the turn, unless the store is closed and so no longer needs it. */
  public void runInTurnIfOpen(Runnable action) {
    if (!isMyTurn()) {
      Headroom.ensureStack();
    }
    goOnInTurn(action);
  }

  /**
   * Like {@link #runInTurnIfOpen}, but without checking for stack space. It is for a step of a
   * commit, whose caller has checked once for all steps.
   */
  public void goOnInTurn(Runnable action) {
    turn.lock();
    try {
      if (!isClosed) {
        action.run();
      }
    } finally {
      turn.unlock();
    }
  }

  /** Runs a step that can wait for another time, unless another thread has the turn. */
  public void runInTurnIfFree(Runnable action) {
    if (turn.tryLock()) {
      try {
        runInTurnIfOpen(action);
      } finally {
        turn.unlock();
      }
    }
  }

  /** Does {@link #reading}, or returns false if the store is closed. */
  public boolean readingIfOpen(BooleanSupplier action) {
    Headroom.ensureStackToUnlock();
    take(content.readLock());
    try {
      return !isClosed && action.getAsBoolean();
    } finally {
      content.readLock().unlock();
    }
  }

  /** Runs an action that reads the state and its blocks. No slot is freed meanwhile. */
  public <T extends @Nullable Object> T reading(Supplier<T> action) {
    Headroom.ensureStackToUnlock();
    take(content.readLock());
    try {
      ensureOpen();
      return action.get();
    } finally {
      content.readLock().unlock();
    }
  }

  /** Runs a change of the state. The caller holds the turn. */
  public void changing(Runnable action) {
    take(content.writeLock());
    try {
      action.run();
    } finally {
      content.writeLock().unlock();
    }
  }

  /**
   * Waits for the threads that are reading, and marks the store closed. The caller holds the turn.
   */
  public void close() {
    changing(() -> isClosed = true);
  }

  /** Spins before it blocks, as most holders finish sooner than a thread can sleep and wake. */
  private void take(Lock lock) {
    for (int spin = 0; spin < SPINS && !content.hasQueuedThreads(); spin++) {
      if (lock.tryLock()) {
        return;
      }
      Thread.onSpinWait();
    }
    lock.lock();
  }

  private void takeTurn() {
    if (!isMyTurn()) {
      Headroom.ensure();
    }
    turn.lock();
  }
}
