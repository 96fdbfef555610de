package dev.loam.snapshot.machine;

import static java.util.Objects.requireNonNull;

/**
 * A handler's way to turn a command down. It reaches the caller of {@code submit} or {@code
 * execute} as it is, and nothing is logged or changed. It has no stack trace, so a refusal that
 * comes before any change of the heap costs about as much as an event. A subclass may carry more.
 */
public class RefusedException extends RuntimeException {
  /** Takes the reason, for whoever sent the command. */
  public RefusedException(String reason) {
    super(requireNonNull(reason, "reason"), null, false, false);
  }

  /** Returns the reason. */
  public final String reason() {
    return requireNonNull(super.getMessage());
  }
}
