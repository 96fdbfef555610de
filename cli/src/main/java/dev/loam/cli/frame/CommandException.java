package dev.loam.cli.frame;

/** Ends a command with a message for its user, and no stack trace. */
public final class CommandException extends RuntimeException {
  private final ExitCode code;

  /** Ends it with {@link ExitCode#FAILED}. */
  public CommandException(String message) {
    this(ExitCode.FAILED, message);
  }

  /** Ends it with {@code code}. */
  public CommandException(ExitCode code, String message) {
    super(message);
    this.code = code;
  }

  ExitCode code() {
    return code;
  }
}
