package dev.loam.eventlog.internal;

import dev.loam.arena.spi.Engine;
import java.time.Duration;
import java.time.InstantSource;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * The thread that a store's logs share, which lives while any of them is mapped. It tells busy
 * appenders the time, since reading the clock costs more than an append. Once a second it closes
 * the writers and the mappings that lie idle.
 */
final class Timekeeper implements AutoCloseable {
  /** The value of {@link #second} while the thread is not keeping it up to date. */
  static final long UNKNOWN = -1;

  /**
   * The most logs with an open writer, since each takes mappings, buffers and reserved disk space.
   * Opening one more closes the writer that has been idle longest.
   */
  private static final int MAX_WRITERS = 512;

  /** For this long before a second ends, appenders read the clock for themselves. */
  private static final int MARGIN_MILLIS = 20;

  private static final Duration CLOSE_PATIENCE = Duration.ofSeconds(1);

  /** The clock's second. */
  volatile long second = UNKNOWN;

  volatile InstantSource clock = InstantSource.system();
  final EpochCache cache;
  private final Set<LogHead> writing = ConcurrentHashMap.newKeySet();
  private @Nullable Thread thread;
  private volatile boolean isClosed;

  private Timekeeper(Engine engine) {
    cache = new EpochCache(engine, this::start);
  }

  static Timekeeper of(Engine engine) {
    return engine.attachment(Timekeeper.class, "", () -> new Timekeeper(engine));
  }

  long readClock() {
    return Math.max(0, Math.floorDiv(clock.millis(), 1000));
  }

  /**
   * Registers a log that is about to open a writer. At the limit, it first makes an idle log rest.
   */
  void admit(LogHead head) {
    for (int tries = 0; tries < 2 && writing.size() >= MAX_WRITERS; tries++) {
      LogHead oldest = null;
      for (LogHead other : writing) {
        if (other != head && (oldest == null || other.idleSince() - oldest.idleSince() < 0)) {
          oldest = other;
        }
      }
      if (oldest != null) {
        oldest.tryRest();
      }
    }
    writing.add(head);
    start();
  }

  /** Unregisters a log that no longer has a writer. */
  void dismiss(LogHead head) {
    writing.remove(head);
  }

  @Override
  public void close() {
    Thread running;
    synchronized (this) {
      isClosed = true;
      running = thread;
    }
    if (running != null) {
      LockSupport.unpark(running);
      try {
        running.join(CLOSE_PATIENCE);
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
      }
    }
  }

  private synchronized void start() {
    if (thread == null && !isClosed) {
      try {
        thread = Thread.ofPlatform().daemon().name("loam-log-time").start(this::run);
      } catch (OutOfMemoryError noThread) {
        // Appenders then read the clock themselves, and mapping the next epoch tries again.
      }
    }
  }

  private void run() {
    try {
      while (!isDone()) {
        vouchForOneSecond();
        long now = System.nanoTime();
        writing.forEach(head -> head.restIfIdle(now));
        cache.unmapIdle(now);
      }
    } catch (RuntimeException | VirtualMachineError e) {
      synchronized (this) {
        // The store has closed or failed, or memory is short. The logs' users get their own errors.
        thread = null;
      }
    } finally {
      second = UNKNOWN;
    }
  }

  private synchronized boolean isDone() {
    boolean isDone = isClosed || (writing.isEmpty() && cache.isEmpty());
    if (isDone) {
      thread = null;
    }
    return isDone;
  }

  private void vouchForOneSecond() {
    long millis = clock.millis();
    long left = 1000 - Math.floorMod(millis, 1000L);
    if (left <= MARGIN_MILLIS) {
      sleep(left + 1);
      millis = clock.millis();
      left = 1000 - Math.floorMod(millis, 1000L);
    }
    second = Math.floorDiv(millis, 1000);
    sleep(left - MARGIN_MILLIS);
    second = UNKNOWN;
  }

  private void sleep(long millis) {
    long end = System.nanoTime() + millis * 1_000_000;
    for (long left = end - System.nanoTime();
        left > 0 && !isClosed;
        left = end - System.nanoTime()) {
      LockSupport.parkNanos(left);
      Thread.interrupted(); // The thread is ours, and an interrupt would make it spin.
    }
  }
}
