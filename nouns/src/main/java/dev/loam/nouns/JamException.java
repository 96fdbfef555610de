package dev.loam.nouns;

/** The bytes given to {@link Jam#cue} are not the jam of one noun. The message says why. */
public final class JamException extends IllegalArgumentException {
  @SuppressWarnings("AnnotateFormatMethod") // The annotation is not a dependency.
  JamException(String reason, Object... arguments) {
    super("Not a jam: " + reason.formatted(arguments) + ".");
  }
}
