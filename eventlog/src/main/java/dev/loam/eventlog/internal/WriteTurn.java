package dev.loam.eventlog.internal;

import dev.loam.arena.spi.WriterLock;
import dev.loam.arena.support.Exits;
import org.jspecify.annotations.Nullable;

/**
 * The right to change a log. A call has it between {@link #enter} and {@link #leave}, which do not
 * nest. A batch, a claim or an import <em>holds</em> it while the user's code runs, without the
 * lock, so that neither closing the store nor the death of the holding thread leaves anyone waiting
 * for good.
 */
final class WriteTurn {
  private static final long HOLDER_CHECK_MILLIS = 100;

  private final LogState state;
  private volatile boolean closed;

  // Whoever has no stack left for a call ends a turn or a hold by storing to these two.
  final WriterLock lock = new WriterLock();
  volatile @Nullable Thread holder;

  WriteTurn(LogState state) {
    this.state = state;
  }

  void enter() {
    lock.enter();
    while (holder != null || closed) {
      lock.owner = 0;
      awaitHolder();
      lock.enter();
    }
  }

  void leave() {
    lock.exit(true);
  }

  /** Keeps the turn, which this thread has entered, past {@link #leave}. */
  void hold() {
    holder = Thread.currentThread();
  }

  /** Follows the end of a hold. Those who wait also look by themselves, only later. */
  synchronized void wakeWaiters() {
    notifyAll();
  }

  /** Returns whether a thread that has taken the lock by itself may go on. */
  boolean isFree() {
    return holder == null && !closed;
  }

  /** Throws if the log has closed. */
  void ensureOpen() {
    if (closed) {
      throw new IllegalStateException(state.message(" is closed, with its store."));
    }
  }

  /** Waits for the call that is under way, and refuses all later ones. */
  synchronized void close() {
    lock.holding(() -> closed = true);
    notifyAll();
  }

  /** Returns whether a thread has a hold, and ends that of one which will never run again. */
  private synchronized boolean isHeld() {
    Thread thread = holder;
    if (thread != null && (!thread.isAlive() || Exits.isExiting(thread)) && thread.equals(holder)) {
      holder = null;
    }
    return holder != null;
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
