package dev.loam.eventlog.internal;

import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/**
 * The right to change a log. A call has it between {@link #enter} and {@link #leave}. A batch, a
 * claim or an import <em>holds</em> it while the user's code runs, without the lock, so that
 * neither closing the store nor the death of the holding thread leaves anyone waiting for good.
 */
final class Turn {
  private static final long HOLDER_CHECK_MILLIS = 100;

  private final LogState state;
  private final ReentrantLock lock = new ReentrantLock();
  private final Condition released = lock.newCondition();
  private @Nullable Thread holder;
  private boolean closed;

  Turn(LogState state) {
    this.state = state;
  }

  void enter() {
    lock.lock();
    if (holder != null || closed) {
      try {
        awaitHolder();
      } catch (RuntimeException e) {
        lock.unlock();
        throw e;
      }
    }
  }

  void leave() {
    lock.unlock();
  }

  /** Keeps the turn, which this thread has entered, past {@link #leave}. */
  void hold() {
    holder = Thread.currentThread();
  }

  /** Turns this thread's hold back into having entered. */
  void resume() {
    lock.lock();
    holder = null;
    released.signalAll();
  }

  /** Throws if the log has closed. For a thread that has entered. */
  void ensureOpen() {
    if (closed) {
      throw new IllegalStateException(state.message(" is closed, with its store."));
    }
  }

  /** Waits for the call that is under way, and refuses all later ones. */
  void close() {
    lock.lock();
    try {
      closed = true;
      released.signalAll();
    } finally {
      lock.unlock();
    }
  }

  private void awaitHolder() {
    boolean interrupted = false;
    try {
      ensureOpen();
      while (holder != null && holder.isAlive()) {
        if (holder.equals(Thread.currentThread())) {
          throw new IllegalStateException(
              state.message(" has an open batch or claim on this thread. Commit or close it."));
        }
        try {
          released.await(HOLDER_CHECK_MILLIS, TimeUnit.MILLISECONDS);
        } catch (InterruptedException e) {
          interrupted = true;
        }
        ensureOpen();
      }
      holder = null;
    } finally {
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }
}
