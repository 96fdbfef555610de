package dev.loam.allocator.internal;

import dev.loam.arena.support.Exits;
import java.lang.invoke.VarHandle;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;

/**
 * A sequence lock that keeps readers of a live heap from using a half-made change. The writer, who
 * has the writer lock, makes {@link #version} odd during each change. Most readers only compare the
 * version before and after they read.
 *
 * <p>A reader that cannot repeat its work, or whose retries keep failing, <em>holds</em> the heap
 * still instead, which blocks new changes. The two sides take turns: a reader waits for at most one
 * change, and a change waits for at most one hold of each reader.
 */
final class ChangeLock {
  private static final int SPINS = 200;
  private static final long NAP_NANOS = 20_000;
  private static final int NAPS_PER_LOOK = 1000;

  /** The writer ends a change by incrementing this directly, as a call could overflow the stack. */
  volatile long version;

  /**
   * Whether the change under way is a whole {@code write}. Readers need not wait for such a change,
   * as they can read the last commit.
   */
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

  /**
   * Begins a change, or returns false if one is under way. Once the change has begun, this method
   * throws nothing.
   */
  @SuppressWarnings("NonAtomicVolatileUpdate")
  boolean begin() {
    if (version % 2 != 0) {
      return false;
    }
    while (true) {
      boolean areExiting = holdCount.get() != 0 && !awaitHolders();
      version++;
      if (areExiting || holdCount.get() == 0) { // The stack had room for this call above.
        return true;
      }
      version++; // A reader took a hold meanwhile, so back off.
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

  /**
   * Waits for readers to release their holds. Returns false if all that remain have called {@link
   * System#exit}, and so never will.
   */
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

  /**
   * Throws if the writer is exiting. Otherwise ends any change that the writer left open because
   * its stack overflowed.
   */
  @SuppressWarnings("NonAtomicVolatileUpdate")
  private void lookAtWriter() {
    heap.lock.requireLiveHolder();
    boolean entered = heap.lock.tryEnter();
    if (entered) {
      version += version % 2;
      heap.lock.exit(true);
    }
  }

  /**
   * Spins or sleeps briefly, and returns whether it is time to check if the other side is stuck.
   */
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
