package dev.loam.snapshot.machine;

import dev.loam.arena.StoreFullException;
import dev.loam.eventlog.EventLog;
import java.lang.System.Logger.Level;
import java.util.ArrayDeque;
import java.util.List;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.LockSupport;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/** Runs effects in order, on a thread of its own, each once its event is durable. */
final class Effects {
  /** How many events may have effects waiting: a standby then drops, and a primary waits. */
  static final int MAX_WAITING = 1 << 16;

  private static final long FULL_DISK_PAUSE_NANOS = 100_000_000;

  private record Waiting(long number, List<Runnable> effects) {}

  private final EventLog log;
  private final ReentrantLock lock = new ReentrantLock();
  private final Condition added = lock.newCondition();
  private final Condition removed = lock.newCondition();

  /** Ascending by number. The head stays here while it runs. */
  private final ArrayDeque<Waiting> queue = new ArrayDeque<>();

  private volatile @Nullable Thread thread;
  private volatile boolean isHeld;
  private volatile boolean isBacklogged;
  private long lastDropped;
  private volatile boolean isClosed;

  /** Starts with the effects of the events up to {@code lastDropped} lost. */
  Effects(EventLog log, boolean isHeld, long lastDropped) {
    this.log = log;
    this.isHeld = isHeld;
    this.lastDropped = lastDropped;
  }

  boolean isHeld() {
    return isHeld;
  }

  void add(long number, List<Runnable> effects) {
    locked(
        () -> {
          queue.add(new Waiting(number, effects));
          if (!isHeld) {
            isBacklogged = queue.size() >= MAX_WAITING;
            wake();
          } else if (queue.size() > MAX_WAITING) {
            lastDropped = queue.remove().number;
          }
        });
  }

  /** Stops holding effects back, and drops those of the events before {@code fromNumber}. */
  void release(long fromNumber) {
    locked(
        () -> {
          if (lastDropped > 0 && fromNumber <= lastDropped) {
            throw new IllegalArgumentException(
                "%s: the standby holds no effects from before event %d; promote it from there on."
                    .formatted(log.store().path(), lastDropped + 1));
          }
          queue.removeIf(waiting -> waiting.number < fromNumber);
          isHeld = false;
          wake();
        });
  }

  /** Slows a submitter down to the pace of the effects. */
  void awaitRoom() {
    if (isBacklogged) {
      log.sync(); // Throws if the disk is what holds them up.
      await(() -> queue.size() < MAX_WAITING);
    }
  }

  /** Waits for the effects of the events up to {@code number}, which are durable. */
  void awaitRun(long number) {
    if (thread != null) {
      await(() -> queue.isEmpty() || queue.element().number > number);
    }
  }

  /** Waits for the effects that can still run, and lets the thread end. */
  void close() {
    locked(
        () -> {
          isClosed = true;
          added.signal();
        });
    awaitRun(Long.MAX_VALUE);
  }

  private void await(BooleanSupplier isDone) {
    if (Thread.currentThread() != thread) {
      locked(
          () -> {
            while (!isDone.getAsBoolean()) {
              removed.awaitUninterruptibly();
            }
          });
    }
  }

  private void wake() {
    if (thread == null && !queue.isEmpty()) {
      Thread created = Thread.ofPlatform().name("loam-effects").daemon().unstarted(this::work);
      created.start();
      thread = created;
    }
    added.signal();
  }

  private void work() {
    for (Waiting next = take(); next != null; next = take()) {
      if (makeDurable(next.number)) {
        next.effects.forEach(Effects::run);
      }
      locked(
          () -> {
            queue.remove();
            isBacklogged = queue.size() >= MAX_WAITING;
            removed.signalAll();
          });
    }
  }

  private @Nullable Waiting take() {
    lock.lock();
    try {
      while (queue.isEmpty() && !isClosed) {
        added.awaitUninterruptibly();
      }
      return queue.peek();
    } finally {
      lock.unlock();
    }
  }

  /** Returns false if the event will never be known to be durable. */
  private boolean makeDurable(long number) {
    while (true) {
      try {
        if (log.durableNumber() < number) {
          log.sync();
        }
        return true;
      } catch (StoreFullException _) {
        if (isClosed) {
          return false;
        }
        LockSupport.parkNanos(FULL_DISK_PAUSE_NANOS);
      } catch (RuntimeException _) {
        return false; // The store has failed or closed, as every caller is told.
      }
    }
  }

  private static void run(Runnable effect) {
    try {
      effect.run();
    } catch (Throwable e) {
      MachineOptions.LOGGER.log(Level.WARNING, "An effect threw. The later ones still run.", e);
    }
    Thread.interrupted(); // One effect's interrupt is not the next one's.
  }

  private void locked(Runnable action) {
    lock.lock();
    try {
      action.run();
    } finally {
      lock.unlock();
    }
  }
}
