package dev.loam.arena.spi;

import dev.loam.arena.internal.os.Futex;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;

/**
 * Wakes all waiting threads with one system call, where the JDK's locks make one for each. A waiter
 * takes a {@link #ticket}, then looks at its condition, and only then waits.
 */
public final class Broadcast {
  private final Futex futex = new Futex();
  private final AtomicInteger sleeperCount = new AtomicInteger();

  /**
   * Waiting virtual threads. They park instead, as a futex wait would block their carrier threads.
   */
  private final ConcurrentLinkedQueue<Thread> parked = new ConcurrentLinkedQueue<>();

  /**
   * Creates a broadcast with no waiters. A store must have been opened, to load the native code.
   */
  public Broadcast() {}

  /** Returns what {@link #await} needs to tell whether a signal has come since. */
  public int ticket() {
    return futex.count();
  }

  /**
   * Waits until {@link #signalAll} has been called since the ticket was taken. It may return early.
   * An interrupt does not end the wait, and the thread's interrupt status is kept.
   */
  public void await(int ticket) {
    if (Thread.currentThread().isVirtual()) {
      park(ticket);
      return;
    }
    sleeperCount.incrementAndGet();
    try {
      futex.sleepAt(ticket);
    } finally {
      sleeperCount.decrementAndGet();
    }
  }

  /** Ends the wait of everyone who has a ticket. */
  public void signalAll() {
    futex.increment();
    if (sleeperCount.get() > 0) {
      futex.wakeAll();
    }
    for (Thread thread = parked.poll(); thread != null; thread = parked.poll()) {
      LockSupport.unpark(thread);
    }
  }

  private void park(int ticket) {
    boolean interrupted = Thread.interrupted();
    parked.add(Thread.currentThread());
    if (ticket() == ticket) {
      LockSupport.park(this);
    }
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
  }
}
