package dev.loam.snapshot.machine;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import dev.loam.allocator.Heap;
import dev.loam.arena.StoreFullException;
import java.util.concurrent.ScheduledThreadPoolExecutor;

/** Commits when the rule's interval has passed and no event follows. The writer lock guards it. */
final class CommitTimer {
  private static final long RETRY_NANOS = 1_000_000_000;

  private final Heap heap;
  private final EventApplier applier;
  private final ScheduledThreadPoolExecutor executor =
      new ScheduledThreadPoolExecutor(
          1, Thread.ofPlatform().name("loam-commit").daemon().factory());

  private volatile boolean isSet;

  CommitTimer(Heap heap, EventApplier applier) {
    this.heap = heap;
    this.applier = applier;
    executor.setExecuteExistingDelayedTasksAfterShutdownPolicy(false);
  }

  /** Sets the timer, unless it is set or nothing is uncommitted. It never throws. */
  void set() {
    set(0);
  }

  /** Ends the thread. Call it under the writer lock, or when nobody can take that lock any more. */
  void stop() {
    executor.shutdown();
  }

  private void set(long leastNanos) {
    if (!isSet && applier.nanosUntilDue() >= 0 && !executor.isShutdown()) {
      try {
        long delayNanos = Math.max(leastNanos, applier.nanosUntilDue());
        isSet = true;
        var _ = executor.schedule(this::fire, delayNanos, NANOSECONDS);
      } catch (VirtualMachineError _) {
        isSet = false; // The next event tries again.
      }
    }
  }

  private void fire() {
    isSet = false;
    heap.locked(this::commitIfDue);
  }

  private void commitIfDue() {
    if (executor.isShutdown()) {
      return;
    }
    try {
      applier.ensureReady();
      applier.commitIfDue();
      set(0);
    } catch (RuntimeException | Error e) {
      Warnings.log("A state machine could not commit.", e);
      if (e instanceof StoreFullException || e instanceof OutOfMemoryError) {
        set(RETRY_NANOS);
      }
    }
  }
}
