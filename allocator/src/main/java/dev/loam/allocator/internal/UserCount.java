package dev.loam.allocator.internal;

import java.util.concurrent.atomic.AtomicInteger;

/** Counts the users of something shared, starting with the one who made it. */
final class UserCount {
  private final AtomicInteger count = new AtomicInteger(1);

  /** Adds a user, or returns false if the count has already reached zero. */
  boolean tryRetain() {
    for (int seen; (seen = count.get()) > 0; ) {
      if (count.compareAndSet(seen, seen + 1)) {
        return true;
      }
    }
    return false;
  }

  /** Takes a user away, and returns whether it was the last. */
  boolean release() {
    return count.decrementAndGet() == 0;
  }
}
