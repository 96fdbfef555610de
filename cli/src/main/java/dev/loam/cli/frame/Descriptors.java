package dev.loam.cli.frame;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** Tells what the process's standard streams lead to, which {@link java.io.Console} cannot. */
final class Descriptors {
  private Descriptors() {}

  static boolean isScreen(int descriptor) {
    return targetOf(descriptor).matches("/dev/(pts/.*|tty.*|console)");
  }

  static boolean isPipe(int descriptor) {
    return targetOf(descriptor).matches("(pipe|socket):.*");
  }

  private static String targetOf(int descriptor) {
    try {
      return Files.readSymbolicLink(Path.of("/proc/self/fd/" + descriptor)).toString();
    } catch (IOException _) {
      return "";
    }
  }
}
