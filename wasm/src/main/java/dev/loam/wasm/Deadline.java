package dev.loam.wasm;

import static java.util.concurrent.TimeUnit.NANOSECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import java.time.Duration;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import org.jspecify.annotations.Nullable;

/**
 * Stops a guest at its time limit. The engine notices only an interrupt, so the thread gets one,
 * but only while it runs guest code. It is taken back before any other code could see it.
 */
final class Deadline implements AutoCloseable {
  private static final ScheduledThreadPoolExecutor TIMER =
      new ScheduledThreadPoolExecutor(
          1, Thread.ofPlatform().name("loam-wasm-timer").daemon().factory());

  static {
    TIMER.setRemoveOnCancelPolicy(true);
    TIMER.setKeepAliveTime(1, SECONDS);
    TIMER.allowCoreThreadTimeOut(true);
  }

  private final Thread thread = Thread.currentThread();
  private final @Nullable Future<?> alarm;
  private volatile boolean hasPassed;
  private boolean isInGuest;
  private boolean hasInterrupted;

  Deadline(@Nullable Duration limit) {
    this.alarm =
        limit == null ? null : TIMER.schedule(this::pass, NANOSECONDS.convert(limit), NANOSECONDS);
  }

  boolean hasPassed() {
    return hasPassed;
  }

  /** Says whether the thread runs guest code from now on. */
  void setInGuest(boolean value) {
    if (alarm != null) {
      synchronized (this) {
        isInGuest = value;
        deliver();
      }
    }
  }

  @Override
  public void close() {
    if (alarm != null) {
      setInGuest(false);
      alarm.cancel(false);
    }
  }

  private synchronized void pass() {
    hasPassed = true;
    if (isInGuest) {
      deliver();
    }
  }

  private void deliver() {
    if (!isInGuest && hasInterrupted) {
      hasInterrupted = false;
      var _ = Thread.interrupted();
    } else if (isInGuest && hasPassed && !thread.isInterrupted()) {
      hasInterrupted = true;
      thread.interrupt();
    }
  }
}
