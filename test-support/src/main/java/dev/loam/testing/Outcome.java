package dev.loam.testing;

/**
 * How a process ended.
 *
 * @param output what it printed, with its standard error unless that was kept apart
 * @param errors its standard error, if {@link Command#withErrorsApart()} kept that apart
 */
public record Outcome(String command, int status, String output, String errors) {
  public boolean isSuccess() {
    return status == 0;
  }

  /** Fails the test unless the status is 0, and returns the output. */
  public String assertSuccess() {
    if (!isSuccess()) {
      throw new AssertionError(toString());
    }
    return output;
  }

  @Override
  public String toString() {
    return "%s, which ended with status %d and said:%n%s%s"
        .formatted(command, status, output, errors);
  }
}
