package dev.loam.eventlog.internal;

import dev.loam.arena.support.Exits;
import java.time.Duration;
import java.util.Comparator;
import java.util.PriorityQueue;
import java.util.concurrent.CompletableFuture;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/** Completes futures in the order of their events, on a thread that lives while there are any. */
final class Notifier {
  private static final long LINGER_MILLIS = 1000;

  /**
   * How long closing waits for callbacks. The wait is bounded because a callback might itself be
   * waiting for the close.
   */
  private static final Duration CLOSE_PATIENCE = Duration.ofSeconds(5);

  private record Request(
      long number, long sequence, BooleanSupplier attempt, CompletableFuture<Void> future) {}

  private final PriorityQueue<Request> pending =
      new PriorityQueue<>(
          Comparator.comparingLong(Request::number).thenComparingLong(Request::sequence));
  private long sequence;
  private @Nullable Thread thread;
  private boolean closed;

  /**
   * Returns a future that completes when {@code attempt} returns true or throws, one of which it
   * must do once the log has closed.
   */
  synchronized CompletableFuture<Void> submit(long number, BooleanSupplier attempt) {
    if (thread == null) {
      thread = Thread.ofPlatform().daemon().name("loam-log-sync").start(this::run);
    }
    var request = new Request(number, sequence++, attempt, new CompletableFuture<>());
    pending.add(request);
    notifyAll();
    return request.future;
  }

  /** Lets the pending futures complete, and the thread end. */
  void close() {
    Thread running;
    synchronized (this) {
      closed = true;
      running = thread;
      notifyAll();
    }
    if (running != null && !running.equals(Thread.currentThread())) {
      boolean interrupted = Thread.interrupted();
      try {
        await(running);
      } catch (InterruptedException e) {
        interrupted = true;
      }
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }

  private void await(Thread running) throws InterruptedException {
    var slice = Duration.ofMillis(Exits.LOOK_MILLIS);
    for (long left = CLOSE_PATIENCE.dividedBy(slice); left > 0 && !running.join(slice); left--) {
      if (Exits.isExiting(running)) {
        run(); // A callback has called System.exit, so the later futures fall to this thread.
        return;
      }
    }
  }

  private void run() {
    var idle = Waiting.backoff();
    for (var request = next(); request != null; request = next()) {
      if (syncAndLetGo(request)) {
        idle.reset();
      } else {
        putBack(request);
        idle.idle();
      }
      Thread.interrupted(); // A callback's interrupt would turn idling into spinning.
    }
  }

  private static boolean syncAndLetGo(Request request) {
    try {
      if (!request.future.isDone() && request.attempt.getAsBoolean()) {
        request.future.complete(null);
      }
    } catch (Throwable e) {
      request.future.completeExceptionally(e);
    }
    return request.future.isDone();
  }

  private synchronized void putBack(Request request) {
    pending.add(request);
  }

  @SuppressWarnings("WaitNotInLoop") // Waking early only ends the thread early.
  private synchronized @Nullable Request next() {
    if (pending.isEmpty() && !closed) {
      try {
        wait(LINGER_MILLIS);
      } catch (InterruptedException e) {
        // Ignored: this is Loam's own thread, which ends only when it has nothing to do.
      }
    }
    if (pending.isEmpty()) {
      thread = null;
    }
    return pending.poll();
  }
}
