package dev.loam.nouns.vere;

import java.io.IOException;

/** A pier cannot be imported, or a log exported. The message names the file and the cause. */
public final class PierException extends IOException {
  @SuppressWarnings("AnnotateFormatMethod") // The annotation is not a dependency.
  PierException(Object file, String cause, Object... arguments) {
    super(file + ": " + cause.formatted(arguments));
  }
}
