package dev.loam.kafka;

import java.time.Duration;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Recognises a thread that a handler or a callback has taken into {@link System#exit}. That call
 * waits for the shutdown hooks, so a hook that closes a shipper or a follower must not wait for it.
 */
final class ExitingThreads {
  /** How long to wait between two looks. */
  static final Duration LOOK_INTERVAL = Duration.ofMillis(100);

  private ExitingThreads() {}

  static boolean isExiting(@Nullable Thread thread) {
    return thread != null && Arrays.stream(thread.getStackTrace()).anyMatch(ExitingThreads::isExit);
  }

  private static boolean isExit(StackTraceElement frame) {
    return frame.getClassName().equals("java.lang.Runtime") && frame.getMethodName().equals("exit");
  }
}
