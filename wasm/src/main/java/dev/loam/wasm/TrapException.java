package dev.loam.wasm;

import org.jspecify.annotations.Nullable;

/** A guest was stopped. The call, and those in the same commit, have left no trace. */
public final class TrapException extends RuntimeException {
  /** Why the guest was stopped. */
  public enum Reason {
    /** It did what WebAssembly forbids, or ran out of stack. */
    FAULT,
    /** It ran past the time limit. */
    TIME_LIMIT,
    /** It asked for more than the memory limit, or wrote more output than can be held back. */
    MEMORY_LIMIT,
    /** The thread was interrupted, and still is. */
    INTERRUPT,
    /** It called WASI's {@code proc_exit} with a status other than 0. */
    EXIT
  }

  private final Reason reason;

  TrapException(Reason reason, String message, @Nullable Throwable cause) {
    super(message, cause);
    this.reason = reason;
  }

  /** Returns why the guest was stopped. */
  public Reason reason() {
    return reason;
  }
}
