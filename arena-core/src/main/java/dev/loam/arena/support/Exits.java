package dev.loam.arena.support;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Recognises a thread that has called {@link System#exit}. That call waits for the shutdown hooks
 * and never returns, so a hook that waited for the thread, or for a lock that it holds, would keep
 * the process alive for good. Every wait behind an application's callback therefore looks here.
 */
public final class Exits {
  /** How long to wait between two looks. */
  public static final long LOOK_MILLIS = 100;

  private Exits() {}

  /** Returns whether a thread is inside {@link System#exit}, and so will never run on. */
  public static boolean isExiting(@Nullable Thread thread) {
    return thread != null
        && isShuttingDown()
        && Arrays.stream(thread.getStackTrace()).anyMatch(Exits::isExit);
  }

  /** Spares a running JVM the cost of stopping a thread for its stack. */
  private static boolean isShuttingDown() {
    try {
      Runtime.getRuntime().removeShutdownHook(Thread.currentThread()); // A live thread is no hook.
      return false;
    } catch (IllegalStateException _) {
      return true;
    }
  }

  private static boolean isExit(StackTraceElement frame) {
    return frame.getClassName().equals("java.lang.Runtime") && frame.getMethodName().equals("exit");
  }
}
