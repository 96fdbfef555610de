package dev.loam.snapshot.machine;

import java.lang.System.Logger.Level;
import org.jspecify.annotations.Nullable;

/**
 * Logs the failures that no caller can be told of. It has no static initialiser, as it may first be
 * used when memory has run out.
 */
final class Warnings {
  private Warnings() {}

  /** Logs a warning, unless memory or stack is too short even for that. */
  static void log(String message, @Nullable Throwable cause) {
    try {
      System.getLogger("dev.loam.snapshot.machine").log(Level.WARNING, message, cause);
    } catch (VirtualMachineError | LinkageError _) {
      // A class whose initialiser ran out of memory or stack stays unusable.
    }
  }
}
