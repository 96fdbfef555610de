package dev.loam.eventlog.internal;

import dev.loam.arena.spi.WriterLock;
import dev.loam.arena.support.Exits;
import org.jspecify.annotations.Nullable;

/**
 * The right to change a log. A call has it between {@link #enter} and {@link #leave}, which do not
 * nest. A batch, a claim or an import <em>holds</em> it while the user's code runs. A hold does not
 * keep the lock, so that neither closing the store nor the death of the holding thread leaves
 * anyone waiting for good.
 */
final class WriteTurn {
  private static final long HOLDER_CHECK_MILLIS = 100;

  private final LogState state;
  private volatile boolean closed;

  // A thread with no stack left for a method call ends its turn or hold by assigning to lock.owner
  // or to holder directly.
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

  /**
   * Wakes the waiting threads after a hold has ended. They also poll, so a missed call only delays
   * them.
   */
  synchronized void wakeWaiters() {
    notifyAll();
  }

  /**
   * Returns whether a thread that took {@link #lock} directly, without {@link #enter}, may change
   * the log.
   */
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

  /**
   * Returns whether a thread has a hold. It first ends the hold of a thread that has died or is
   * exiting the JVM.
   */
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
