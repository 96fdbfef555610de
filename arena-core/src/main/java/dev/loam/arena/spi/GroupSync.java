package dev.loam.arena.spi;

import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * Lets threads that sync at once share one sync: one thread, the <em>leader</em>, flushes for all.
 *
 * <p>A leader that flushed at once would split the threads into two groups that take turns, since
 * the threads that the last flush released have not asked for their next sync yet. So the leader
 * waits for them, for no longer than a flush takes. A thread that syncs alone expects nobody, and
 * does not wait.
 */
public final class GroupSync {
  /** Tells how far a sequence of events or commits is durable. */
  public interface Durable {
    /** Returns the number up to which all are durable. */
    long durableNumber();
  }

  private static final long MAX_GATHER_NANOS = 1_000_000;

  private final Runnable flush;
  private final AtomicBoolean leading = new AtomicBoolean();
  private final Broadcast followers = new Broadcast();

  /** How many threads have asked for a sync since the last flush began. */
  private final AtomicInteger arrivals = new AtomicInteger();

  // Only the leader touches these two.
  private int expectedArrivals;
  private long gatherDeadline;

  /** Takes an action that makes every event or commit numbered so far durable, or throws. */
  public GroupSync(Runnable flush) {
    this.flush = flush;
    // The first signal allocates memory, so send it now: a leader may have none left.
    followers.signalAll();
  }

  /**
   * Makes an event or a commit durable. If a flush fails, each waiting thread tries a flush of its
   * own, and so learns of the failure from the store.
   *
   * <p>A leader that overflowed its stack would leave the others waiting, so the caller makes sure
   * of its {@link Headroom}.
   *
   * @return false if a flush left it not durable, as when its log was deleted first
   */
  public boolean sync(Durable progress, long number) {
    if (progress.durableNumber() >= number) {
      return true;
    }

    arrivals.incrementAndGet();
    while (progress.durableNumber() < number) {
      int ticket = followers.ticket();
      if (leading.compareAndSet(false, true)) {
        lead(progress, number);
        break;
      }
      if (progress.durableNumber() < number) {
        followers.await(ticket);
      }
    }
    return progress.durableNumber() >= number;
  }

  private void lead(Durable progress, long number) {
    try {
      if (progress.durableNumber() < number) {
        gather();
        int served = arrivals.getAndSet(0);
        long start = System.nanoTime();
        flush.run();
        long end = System.nanoTime();
        expectedArrivals = served + arrivals.get();
        gatherDeadline = end + Math.min(end - start, MAX_GATHER_NANOS);
      }
    } finally {
      leading.set(false);
      followers.signalAll();
    }
  }

  /**
   * Waits for the expected threads. It yields, as even the shortest sleep is a large part of a
   * flush.
   */
  @SuppressWarnings("ThreadPriorityCheck")
  private void gather() {
    while (arrivals.get() < expectedArrivals && System.nanoTime() - gatherDeadline < 0) {
      Thread.yield();
    }
  }
}
