package dev.loam.snapshot.machine;

import dev.loam.allocator.SchemaException;
import dev.loam.arena.StoreException;
import org.jspecify.annotations.Nullable;

/** Distinguishes failures that an event can cause from those of Loam, the JVM or the program. */
final class Blame {
  /** Limits the search, in case the chain of causes is a cycle. */
  private static final int MAX_CAUSES = 100;

  private Blame() {}

  /**
   * Returns the first exception in a failure's chain of causes that cannot be the event's fault, or
   * null if the event may be to blame. An event can cause a stack overflow, so one is never
   * returned.
   */
  static @Nullable Throwable outsideEvent(Throwable failure) {
    Throwable cause = failure;
    for (int depth = 0; cause != null && depth < MAX_CAUSES; depth++) {
      if (cause instanceof StoreException
          || cause instanceof SchemaException
          || cause instanceof LinkageError
          || cause instanceof InterruptedException
          || (cause instanceof VirtualMachineError && !(cause instanceof StackOverflowError))) {
        return cause;
      }
      cause = cause.getCause();
    }
    return null;
  }
}
