package dev.loam.eventlog.internal;

import dev.loam.arena.spi.Exits;
import dev.loam.arena.spi.WriterLock;
import org.jspecify.annotations.Nullable;

/**
 * The right to change a log. A call has it between {@link #enter} and {@link #leave}, which do not
 * nest. A batch, a claim or an import <em>holds</em> it while the user's code runs, without the
 * lock, so that neither closing the store nor the death of the holding thread leaves anyone waiting
 * for good.
 */
final class Turn {
  private static final long HOLDER_CHECK_MILLIS = 100;

  private final LogState state;
  private final WriterLock lock = new WriterLock();
  private volatile @Nullable Thread holder;
  private volatile boolean closed;

  Turn(LogState state) {
    this.state = state;
  }

  void enter() {
    lock.enter();
    if (holder != null || closed) {
      enterLater();
    }
  }

  void leave() {
    lock.exit(true);
  }

  /** Keeps the turn, which this thread has entered, past {@link #leave}. */
  void hold() {
    holder = Thread.currentThread();
  }

  /** Turns this thread's hold back into having entered. */
  synchronized void resume() {
    lock.enter();
    holder = null;
    notifyAll();
  }

  /** Throws if the log has closed. */
  void ensureOpen() {
    if (closed) {
      throw new IllegalStateException(state.message(" is closed, with its store."));
    }
  }

  /** Waits for the call that is under way, and refuses all later ones. */
  synchronized void close() {
    boolean held = lock.hold();
    closed = true;
    lock.release(held);
    notifyAll();
  }

  private boolean isHeld() {
    Thread thread = holder;
    return thread != null && thread.isAlive() && !Exits.isExiting(thread);
  }

  private void enterLater() {
    while (closed || isHeld()) {
      leave();
      awaitHolder();
      lock.enter();
    }
    holder = null;
  }

  private synchronized void awaitHolder() {
    boolean interrupted = false;
    try {
      ensureOpen();
      while (isHeld()) {
        if (Thread.currentThread().equals(holder)) {
          throw new IllegalStateException(
              state.message(" has an open batch or claim on this thread. Commit or close it."));
        }
        try {
          wait(HOLDER_CHECK_MILLIS);
        } catch (InterruptedException e) {
          interrupted = true;
        }
        ensureOpen();
      }
    } finally {
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }
}
