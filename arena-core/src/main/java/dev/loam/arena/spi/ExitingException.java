package dev.loam.arena.spi;

/**
 * A call would have waited for a thread that has called {@link System#exit}. See {@link
 * dev.loam.arena.support.Exits}.
 */
public final class ExitingException extends IllegalStateException {
  /** Creates the exception for the thread that will never run on. */
  public ExitingException(Thread exiting) {
    super(
        ("The thread \"%s\" called System.exit from a callback, and this call would wait for it"
                + " for ever. Just close the store: it keeps all that was durable.")
            .formatted(exiting.getName()));
  }
}
