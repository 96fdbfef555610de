package dev.loam.kafka;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import java.util.ArrayList;
import java.util.List;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * The number of the last event replicated or received, and the callers that wait for it to rise.
 */
final class Watermark {
  private final TreeMap<Long, List<CompletableFuture<Void>>> waiting = new TreeMap<>();
  private volatile long number;
  private @Nullable RuntimeException ending;

  long get() {
    return number;
  }

  /** Moves the mark. It falls only if Kafka has lost what it had committed. */
  void set(long reached) {
    var done = new ArrayList<CompletableFuture<Void>>();
    synchronized (this) {
      number = reached;
      var passed = waiting.headMap(reached, true);
      passed.values().forEach(done::addAll);
      passed.clear();
      notifyAll();
    }
    done.forEach(future -> future.complete(null));
  }

  /** Fails every wait for a later event, present or to come. */
  void end(RuntimeException reason) {
    var failed = new ArrayList<CompletableFuture<Void>>();
    synchronized (this) {
      ending = reason;
      waiting.values().forEach(failed::addAll);
      waiting.clear();
      notifyAll();
    }
    failed.forEach(future -> future.completeExceptionally(reason));
  }

  synchronized void requireNotEnded() {
    if (ending != null) {
      throw ending;
    }
  }

  synchronized boolean await(long wanted, Deadline deadline) throws InterruptedException {
    while (number < wanted) {
      requireNotEnded();
      if (deadline.hasPassed()) {
        return false;
      }
      NANOSECONDS.timedWait(this, deadline.remainingNanos());
    }
    return true;
  }

  synchronized CompletableFuture<Void> when(long wanted) {
    var future = new CompletableFuture<Void>();
    if (number >= wanted) {
      future.complete(null);
    } else if (ending != null) {
      future.completeExceptionally(ending);
    } else {
      waiting.computeIfAbsent(wanted, _ -> new ArrayList<>(1)).add(future);
    }
    return future;
  }
}
