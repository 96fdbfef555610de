package dev.loam.kafka;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import dev.loam.arena.support.Exits;
import java.util.concurrent.locks.ReentrantLock;

/**
 * The lock of a follower's receiver, under which a handler runs. It is fair, so that callers get a
 * turn between the worker's steps.
 */
final class ReceiverLock extends ReentrantLock {
  private final Replica replica;

  ReceiverLock(Replica replica) {
    super(true);
    this.replica = replica;
  }

  /** Takes the lock, unless a handler has called {@link System#exit} under it. */
  void take() throws InterruptedException {
    while (!tryLock(Exits.LOOK_MILLIS, MILLISECONDS)) {
      if (Exits.isExiting(getOwner())) {
        throw new IllegalStateException(
            replica + ": the follower has stopped, as its handler called System.exit.");
      }
    }
  }

  /** Does {@link #take}, ignoring interrupts but preserving the thread's interrupt status. */
  void takeUninterruptibly() {
    try {
      take();
    } catch (InterruptedException _) {
      takeUninterruptibly();
      Thread.currentThread().interrupt();
    }
  }
}
