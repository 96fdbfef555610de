package dev.loam.snapshot.machine;

import dev.loam.allocator.SchemaException;
import dev.loam.arena.StoreException;
import org.jspecify.annotations.Nullable;

/** Tells the failures that an event can cause from those of Loam, the JVM or the program. */
final class Blame {
  /** Ends the search in a chain of causes that is a loop. */
  private static final int MAX_CAUSES = 100;

  private Blame() {}

  /**
   * Returns the failure, or the cause of it, that says nothing about the event; null if the event
   * may be to blame. A stack overflow may be the event's doing, and so is none of these.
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
