package dev.loam.arena.internal.os;

import com.sun.jna.Native;
import java.time.Duration;
import java.util.Map;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Keeps the native methods of {@link Libc} and {@link PagerLibrary} bound while anything needs
 * them. JNA holds a bound class from native code, and so would keep Loam's class loader for good.
 *
 * <p>Each open file and each native buffer counts as a user, and so does a native call that may run
 * while neither exists. The methods are unbound a moment after the last user has gone, which spares
 * a program that opens one store after another from binding them each time.
 */
final class Bindings {
  private static final Duration LINGER = Duration.ofSeconds(1);

  private static boolean isBound;
  private static int userCount;
  private static long idleSinceNanos;
  private static @Nullable Thread unbinder;
  private static Runnable beforeUnbinding = () -> {};

  private Bindings() {}

  /**
   * Sets an action that runs just before the methods are unbound. The class loader may be closed by
   * then, so the action must load no class.
   */
  static synchronized void setBeforeUnbinding(Runnable action) {
    beforeUnbinding = action;
  }

  /** Adds a user, which must {@link #release} once. */
  static synchronized void acquire() {
    userCount++;
    if (!isBound) {
      isBound = true; // Set first, as loading the pager opens a file and so calls acquire again.
      try {
        JnaLoader.bind(Libc.class, null, Map.of());
        Platform.requirePageSize(Libc.getpagesize());
        PagerLibrary.load();
      } catch (RuntimeException | Error e) {
        userCount--;
        unbind();
        throw e;
      }
    }
  }

  static synchronized void release() {
    if (--userCount > 0) {
      return;
    }
    idleSinceNanos = System.nanoTime();
    try {
      if (unbinder == null) {
        unbinder = Thread.ofPlatform().name("loam-unbind").daemon().start(Bindings::unbindOnceIdle);
      }
    } catch (OutOfMemoryError noThread) {
      // The methods stay bound until the next release.
    }
  }

  /** Keeps the methods bound during a call that may run while no file or buffer is open. */
  static <T> T during(Supplier<T> call) {
    acquire();
    try {
      return call.get();
    } finally {
      release();
    }
  }

  private static synchronized void unbindOnceIdle() {
    try {
      for (long leftNanos; userCount == 0 && (leftNanos = lingerLeftNanos()) > 0; ) {
        Bindings.class.wait(Math.ceilDiv(leftNanos, 1_000_000));
      }
    } catch (InterruptedException e) {
      // An application server is stopping the application's threads, so there is no need to wait.
    } finally {
      unbinder = null;
    }
    if (userCount == 0 && isBound) {
      beforeUnbinding.run();
      unbind();
    }
  }

  private static long lingerLeftNanos() {
    return idleSinceNanos + LINGER.toNanos() - System.nanoTime();
  }

  private static void unbind() {
    isBound = false;
    Native.unregister(PagerLibrary.class);
    Native.unregister(Libc.class);
  }
}
