package dev.loam.arena.spi;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import dev.loam.arena.support.Exits;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/**
 * A reentrant lock under which an application's code may run, and so may call {@link System#exit}.
 * No thread waits for a holder that has done that, since it will never unlock. An interrupt does
 * not end a wait, and the thread's interrupt status is kept.
 */
public final class ExitAwareLock {
  private static final class Inner extends ReentrantLock {
    volatile boolean isAtRest;

    Inner(boolean isFair) {
      super(isFair);
    }

    @Nullable Thread holder() {
      return getOwner();
    }
  }

  /** Replaced only while its holder is exiting, and so will never release it. */
  private volatile Inner inner;

  /** Creates a lock that is free. */
  public ExitAwareLock(boolean isFair) {
    inner = new Inner(isFair);
  }

  /**
   * Takes the lock.
   *
   * @throws ExitingException if its holder is exiting, and may have left its work half done
   */
  public void lock() {
    Inner seen = inner;
    if (seen.isFair() || !seen.tryLock()) {
      await();
    }
  }

  /** Takes the lock if that needs no wait, and returns whether it did. */
  public boolean tryLock() {
    return inner.tryLock();
  }

  /** Undoes {@link #lock}. */
  public void unlock() {
    inner.unlock();
  }

  /** Returns whether this thread holds the lock. */
  public boolean isHeldByCurrentThread() {
    return inner.isHeldByCurrentThread();
  }

  /**
   * Runs a callback for the lock's holder, at a point where everything that the lock guards is
   * consistent. If the callback calls {@link System#exit}, other threads can take the lock.
   */
  public void runAtRest(Runnable callback) {
    Inner held = inner;
    held.isAtRest = true;
    try {
      callback.run();
    } finally {
      held.isAtRest = false;
    }
  }

  private void await() {
    boolean wasInterrupted = false;
    try {
      while (true) {
        Inner seen = inner;
        try {
          if (seen.tryLock(Exits.LOOK_MILLIS, MILLISECONDS)) {
            return;
          }
          lookAtHolder(seen);
        } catch (InterruptedException _) {
          wasInterrupted = true;
        }
      }
    } finally {
      if (wasInterrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }

  private synchronized void lookAtHolder(Inner seen) {
    Thread holder = seen.holder();
    // The holder is read again, as it may have let go of the lock before it exited.
    if (holder != null && Exits.isExiting(holder) && holder.equals(seen.holder())) {
      if (!seen.isAtRest) {
        throw new ExitingException(holder);
      }
      if (inner.equals(seen)) {
        inner = new Inner(seen.isFair());
      }
    }
  }
}
