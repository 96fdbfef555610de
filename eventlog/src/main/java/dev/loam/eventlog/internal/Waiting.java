package dev.loam.eventlog.internal;

import java.time.Duration;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import org.agrona.concurrent.BackoffIdleStrategy;
import org.agrona.concurrent.IdleStrategy;

/** Polls for something that another thread or process does without sending a signal. */
final class Waiting {
  private Waiting() {}

  /** Returns a strategy that looks again within a millisecond. */
  static IdleStrategy backoff() {
    return new BackoffIdleStrategy();
  }

  /** Idles until a condition holds, and returns false if the time runs out first. */
  static boolean until(BooleanSupplier condition, IdleStrategy idle, Duration timeout)
      throws InterruptedException {
    long timeoutNanos = TimeUnit.NANOSECONDS.convert(timeout);
    long start = System.nanoTime();
    idle.reset();
    while (!condition.getAsBoolean()) {
      throwIfInterrupted();
      if (System.nanoTime() - start >= timeoutNanos) {
        return false;
      }
      idle.idle();
    }
    return true;
  }

  static void throwIfInterrupted() throws InterruptedException {
    if (Thread.interrupted()) {
      throw new InterruptedException();
    }
  }
}
