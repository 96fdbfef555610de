package dev.loam.nouns;

/** A Nock computation gave no product: it crashed, or ran out of steps. */
public final class NockException extends RuntimeException {
  private final boolean isOutOfSteps;

  private NockException(String message, boolean isOutOfSteps) {
    super(message);
    this.isOutOfSteps = isOutOfSteps;
  }

  static NockException crash(String cause) {
    return new NockException("Nock crashed: %s.".formatted(cause), false);
  }

  static NockException outOfSteps(long maxSteps) {
    return new NockException(
        "Nock gave no product in %d steps. If the formula does end, allow it more."
            .formatted(maxSteps),
        true);
  }

  /** Returns whether more steps might give a product. A formula that crashed always will. */
  public boolean isOutOfSteps() {
    return isOutOfSteps;
  }
}
