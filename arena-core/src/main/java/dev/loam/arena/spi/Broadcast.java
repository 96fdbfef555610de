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

  /** Virtual threads, which would take their carriers to sleep with them. */
  private final ConcurrentLinkedQueue<Thread> parked = new ConcurrentLinkedQueue<>();

  /** Creates one that nobody waits on. A store must have been opened. */
  public Broadcast() {}

  /** Returns what {@link #await} needs to tell whether a signal has come since. */
  public int ticket() {
    return futex.count();
  }

  /** Waits for a signal after the ticket, or returns early. An interrupt is ignored and kept. */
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
