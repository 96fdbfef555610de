package dev.loam.snapshot.machine;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import dev.loam.arena.StoreFullException;
import dev.loam.arena.spi.ExitingException;
import dev.loam.arena.support.Exits;
import dev.loam.eventlog.EventLog;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.LockSupport;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Runs effects in order, on a thread of its own, each once its event is durable. Should that thread
 * die of an error, or fail to start, the next call that adds or waits for effects starts another.
 */
final class EffectRunner {
  /**
   * How many events may have effects waiting. Beyond this, a standby drops the oldest effects, and
   * a primary makes submitters wait.
   */
  static final int MAX_WAITING = 1 << 16;

  private static final long RETRY_NANOS = 100_000_000;

  private final EventLog log;
  private final Holdback holdback;
  private final AcknowledgedEvents acknowledged;
  private final ReentrantLock lock = new ReentrantLock();
  private final Condition added = lock.newCondition();
  private final Condition removed = lock.newCondition();

  /** The queue ascends by number. Its head stays there while it runs. */
  private @Nullable Emitted head;

  private @Nullable Emitted tail;
  private volatile int waitingCount;

  private volatile @Nullable Thread thread;
  private volatile boolean isHeld;
  private long lastDropped;
  private volatile boolean isClosed;

  /** Creates a runner that lacks the effects of the events up to {@code lastDropped}. */
  EffectRunner(EventLog log, Holdback holdback, boolean isHeld, long lastDropped) {
    this.log = log;
    this.holdback = holdback;
    this.acknowledged = AcknowledgedEvents.of(log);
    this.isHeld = isHeld;
    this.lastDropped = lastDropped;
  }

  boolean isHeld() {
    return isHeld;
  }

  @SuppressWarnings("NonAtomicVolatileUpdate")
  void add(Emitted emitted) {
    lock.lock();
    try {
      if (tail == null) {
        head = emitted;
      } else {
        tail.next = emitted;
      }
      tail = emitted;
      waitingCount++;
      if (!isHeld) {
        wake();
      } else if (head != null && waitingCount > MAX_WAITING) {
        lastDropped = head.number;
        remove(head);
      }
    } finally {
      lock.unlock();
    }
  }

  /** Stops holding effects back, and drops those of the events before {@code fromNumber}. */
  void release(long fromNumber) {
    lock.lock();
    try {
      if (lastDropped > 0 && fromNumber <= lastDropped) {
        throw new IllegalArgumentException(
            "%s: the standby holds no effects from before event %d; promote it from there on."
                .formatted(log.store().path(), lastDropped + 1));
      }
      while (head != null && head.number < fromNumber) {
        remove(head);
      }
      isHeld = false;
      wake();
    } finally {
      lock.unlock();
    }
  }

  /** Slows a submitter down to the pace of the effects. */
  void awaitRoom() {
    if (waitingCount >= MAX_WAITING && !isHeld) {
      log.sync(); // Throws if a disk failure is what delays the effects.
      await(() -> waitingCount < MAX_WAITING);
    }
  }

  /** Waits for the effects of the events up to {@code number}, which are durable. */
  void awaitRun(long number) {
    if (waitingCount > 0 && !isHeld) {
      await(() -> head == null || head.number > number);
    }
  }

  /** Waits for the effects that can still run, and lets the thread end. */
  void close() {
    lock.lock();
    try {
      isClosed = true;
      added.signal();
    } finally {
      lock.unlock();
    }
    try {
      awaitRun(Long.MAX_VALUE);
    } catch (ExitingException _) {
      // An effect is ending the process, and those after it are lost as in a crash.
    }
  }

  private void await(BooleanSupplier isDone) {
    if (Thread.currentThread().equals(thread)) {
      return;
    }
    boolean wasInterrupted = false;
    lock.lock();
    try {
      while (!isDone.getAsBoolean()) {
        Thread runner = ensureThread();
        try {
          if (!removed.await(Exits.LOOK_MILLIS, MILLISECONDS)
              && !isDone.getAsBoolean()
              && Exits.isExiting(runner)) {
            throw new ExitingException(runner);
          }
        } catch (InterruptedException _) {
          wasInterrupted = true;
        }
      }
    } finally {
      lock.unlock();
      if (wasInterrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }

  private void wake() {
    added.signal();
    if (head != null) {
      try {
        ensureThread();
      } catch (VirtualMachineError _) {
        // The event is already logged. Whoever waits for its effects tries again, and gets the
        // error.
      }
    }
  }

  private Thread ensureThread() {
    Thread runner = thread;
    if (runner == null || !runner.isAlive()) {
      runner = Thread.ofPlatform().name("loam-effects").daemon().unstarted(this::work);
      thread = runner;
      runner.start();
    }
    return runner;
  }

  private void work() {
    for (Emitted next = take(); next != null; next = take()) {
      if (makeDurable(next.number) && isLetThrough(next.number)) {
        while (next.startedCount < next.effects.size()) {
          run(next.effects.get(next.startedCount++));
        }
      }
      lock.lock();
      try {
        remove(next);
        removed.signalAll();
      } finally {
        lock.unlock();
      }
    }
  }

  private @Nullable Emitted take() {
    lock.lock();
    try {
      while (head == null && !isClosed) {
        added.awaitUninterruptibly();
      }
      return head;
    } finally {
      lock.unlock();
    }
  }

  @SuppressWarnings("NonAtomicVolatileUpdate")
  private void remove(Emitted first) {
    head = first.next;
    first.next = null;
    if (head == null) {
      tail = null;
    }
    waitingCount--;
  }

  /** Returns false if the event will never be known to be durable. */
  private boolean makeDurable(long number) {
    while (true) {
      try {
        acknowledged.sync(number);
        return true;
      } catch (StoreFullException | OutOfMemoryError _) {
        if (isClosed) {
          return false;
        }
        LockSupport.parkNanos(RETRY_NANOS);
      } catch (RuntimeException | Error _) {
        return wasDurable(number); // The store has failed or closed; other calls report that.
      }
    }
  }

  private boolean isLetThrough(long number) {
    try {
      holdback.await(number);
      return true;
    } catch (RuntimeException e) {
      Warnings.log("The effects of event %d were held back, and are dropped.".formatted(number), e);
      return false;
    }
  }

  private boolean wasDurable(long number) {
    try {
      return log.durableNumber() >= number;
    } catch (IllegalStateException _) {
      return false;
    }
  }

  private static void run(Runnable effect) {
    try {
      effect.run();
    } catch (Throwable e) {
      Warnings.log("An effect threw. The later ones still run.", e);
    }
    Thread.interrupted(); // One effect's interrupt is not the next one's.
  }
}
