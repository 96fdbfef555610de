package dev.loam.snapshot.machine;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.function.Predicate;

/**
 * A second chance for work that overflowed its stack. A recursive handler that fitted when it was
 * compiled may not fit when it is replayed by the interpreter, and its event must not be lost.
 */
final class DeepStack {
  private static final long STACK_BYTES = 32 << 20;

  private DeepStack() {}

  /**
   * Runs {@code work} here, and again on a deep stack if it returns false.
   *
   * @param work is told whether its stack is the deep one
   */
  static void retrying(Predicate<Boolean> work) {
    if (work.test(false)) {
      return;
    }
    var threads = Thread.ofPlatform().name("loam-replay").daemon().stackSize(STACK_BYTES);
    try {
      CompletableFuture.supplyAsync(() -> work.test(true), threads::start).join();
    } catch (CompletionException e) {
      switch (e.getCause()) {
        case RuntimeException cause -> throw cause;
        case Error cause -> throw cause;
        case null, default -> throw e;
      }
    }
  }
}
