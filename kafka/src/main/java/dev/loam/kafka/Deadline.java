package dev.loam.kafka;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import java.time.Duration;

/** A moment on the monotonic clock. */
record Deadline(long startNanos, long spanNanos) {
  static Deadline after(Duration span) {
    return new Deadline(System.nanoTime(), Math.max(0, NANOSECONDS.convert(span)));
  }

  Duration elapsed() {
    return Duration.ofNanos(System.nanoTime() - startNanos);
  }

  long remainingNanos() {
    return spanNanos - (System.nanoTime() - startNanos);
  }

  /**
   * Returns the time left, up to 100 ms, for a wait that must check something else now and then.
   */
  Duration nextSlice() {
    return Duration.ofNanos(Math.clamp(remainingNanos(), 0, 100_000_000));
  }

  boolean hasPassed() {
    return remainingNanos() <= 0;
  }
}
