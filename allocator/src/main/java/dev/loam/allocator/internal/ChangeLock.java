package dev.loam.allocator.internal;

import dev.loam.arena.support.Exits;
import java.lang.invoke.VarHandle;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;

/**
 * Keeps readers of a live heap from believing half a change. The writer, who has the writer lock,
 * makes {@link #version} odd for each change. Most readers only compare it before and after.
 *
 * <p>A reader that cannot repeat its work, or that keeps losing, <em>holds</em> the heap still
 * instead. The two sides take turns: a reader waits for at most one change, and a change waits for
 * at most one hold of each reader.
 */
final class ChangeLock {
  private static final int SPINS = 200;
  private static final long NAP_NANOS = 20_000;
  private static final int NAPS_PER_LOOK = 1000;

  /** The writer ends a change by raising this itself, which takes no stack. */
  volatile long version;

  /** Whether the change under way is a whole {@code write}, which readers need not wait for. */
  volatile boolean isIsolated;

  private final LiveHeap heap;
  private final Scopes scopes;
  private final AtomicInteger holdCount = new AtomicInteger();
  private volatile boolean isWriterWaiting;

  ChangeLock(LiveHeap heap, Scopes scopes) {
    this.heap = heap;
    this.scopes = scopes;
  }

  /** Returns whether no change has been under way since the version was {@code seen}. */
  boolean isStill(long seen) {
    VarHandle.acquireFence();
    return seen % 2 == 0 && seen == version;
  }

  /** Begins a change, and returns false if one is under way. It throws nothing once it has. */
  @SuppressWarnings("NonAtomicVolatileUpdate")
  boolean begin() {
    if (version % 2 != 0) {
      return false;
    }
    while (true) {
      boolean areExiting = holdCount.get() != 0 && !awaitHolders();
      version++;
      if (areExiting || holdCount.get() == 0) { // If there was stack to ask once, there is again.
        return true;
      }
      version++; // A reader came in between.
    }
  }

  /** Holds the heap still, unless an isolated change is under way. Returns whether it did. */
  boolean hold() {
    long arrived = version;
    for (int tries = 1; isWriterWaiting && version == arrived; tries++) {
      pause(tries);
    }
    holdCount.incrementAndGet();
    boolean isHeld = false;
    try {
      for (int tries = 1; version % 2 != 0; tries++) {
        if (isIsolated) {
          return false;
        }
        if (pause(tries)) {
          lookAtWriter();
        }
      }
      isHeld = true;
      return true;
    } finally {
      if (!isHeld) {
        release();
      }
    }
  }

  void release() {
    holdCount.decrementAndGet();
  }

  /** Returns false if a holder has called {@link System#exit}, and so will never let go. */
  private boolean awaitHolders() {
    isWriterWaiting = true;
    try {
      for (int tries = 1; holdCount.get() != 0; tries++) {
        if (pause(tries) && holdCount.get() <= scopes.countHolders(Exits::isExiting)) {
          return false;
        }
      }
      return true;
    } finally {
      isWriterWaiting = false;
    }
  }

  /** Throws if the writer is exiting, and ends a change that it had no stack left to end. */
  @SuppressWarnings("NonAtomicVolatileUpdate")
  private void lookAtWriter() {
    heap.lock.requireLiveHolder();
    boolean entered = heap.lock.tryEnter();
    if (entered) {
      version += version % 2;
      heap.lock.exit(true);
    }
  }

  /** Returns whether it is time to look at the other side. */
  private static boolean pause(int tries) {
    if (tries < SPINS) {
      Thread.onSpinWait();
      return false;
    }
    boolean wasInterrupted = Thread.interrupted();
    LockSupport.parkNanos(NAP_NANOS);
    if (wasInterrupted) {
      Thread.currentThread().interrupt();
    }
    return tries % NAPS_PER_LOOK == 0;
  }
}
