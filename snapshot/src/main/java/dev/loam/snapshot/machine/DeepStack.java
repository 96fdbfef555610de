package dev.loam.snapshot.machine;

import dev.loam.arena.spi.ExitingException;
import dev.loam.arena.support.Exits;
import java.time.Duration;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Retries work that overflowed its stack on a thread with a larger one. A recursive handler that
 * fitted its stack as JIT-compiled code may not fit when the JVM interprets it in a replay, and its
 * event must not be lost.
 */
final class DeepStack {
  private static final long STACK_BYTES = 32 << 20;
  private static final Duration LOOK_INTERVAL = Duration.ofMillis(Exits.LOOK_MILLIS);

  private final Predicate<Boolean> work;
  private @Nullable Throwable failure;

  private DeepStack(Predicate<Boolean> work) {
    this.work = work;
  }

  /**
   * Runs {@code work} here, and again on a deep stack if it returns false.
   *
   * @param work is told whether its stack is the deep one
   */
  static void retrying(Predicate<Boolean> work) {
    if (work.test(false)) {
      return;
    }
    var deep = new DeepStack(work);
    join(Thread.ofPlatform().name("loam-replay").daemon().stackSize(STACK_BYTES).start(deep::run));
    switch (deep.failure) {
      case null -> {}
      case RuntimeException unchecked -> throw unchecked;
      case Error error -> throw error;
      default -> throw new IllegalStateException(deep.failure);
    }
  }

  private void run() {
    try {
      var _ = work.test(true);
    } catch (Throwable e) {
      failure = e;
    }
  }

  private static void join(Thread thread) {
    boolean wasInterrupted = false;
    try {
      while (thread.isAlive()) {
        try {
          if (!thread.join(LOOK_INTERVAL) && Exits.isExiting(thread)) {
            throw new ExitingException(thread);
          }
        } catch (InterruptedException _) {
          wasInterrupted = true;
        }
      }
    } finally {
      if (wasInterrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }
}
