package dev.loam.snapshot.machine;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeoutException;
import java.util.function.LongFunction;
import org.jspecify.annotations.Nullable;

/** The further condition that a durable event waits for; see {@link StateMachine#holdUntil}. */
final class Holdback {
  private static final long LOOK_MILLIS = 100;
  private static final long CLOSING_NANOS = 5_000_000_000L;

  private volatile @Nullable LongFunction<CompletableFuture<Void>> condition;
  private volatile long closedNanos;
  private volatile boolean isClosed;

  void set(LongFunction<CompletableFuture<Void>> wanted) {
    condition = wanted;
  }

  /** Starts the grace period after which waiting threads give up. */
  void close() {
    closedNanos = System.nanoTime();
    isClosed = true;
  }

  /**
   * Waits for the event's condition, ignoring interrupts. Throws if the condition fails, or if the
   * grace period after a close runs out.
   */
  void await(long number) {
    var current = condition;
    if (current == null) {
      return;
    }
    CompletableFuture<Void> future = current.apply(number);
    boolean wasInterrupted = false;
    try {
      while (future.isDone() || !isClosed || System.nanoTime() - closedNanos < CLOSING_NANOS) {
        try {
          future.get(LOOK_MILLIS, MILLISECONDS);
          return;
        } catch (TimeoutException _) {
          // The machine may have been closed meanwhile.
        } catch (InterruptedException _) {
          wasInterrupted = true;
        } catch (ExecutionException e) {
          throw e.getCause() instanceof RuntimeException cause
              ? cause
              : new CompletionException(e.getCause());
        }
      }
    } finally {
      if (wasInterrupted) {
        Thread.currentThread().interrupt();
      }
    }
    throw new IllegalStateException(
        "The state machine was closed while it held event %d back.".formatted(number));
  }
}
