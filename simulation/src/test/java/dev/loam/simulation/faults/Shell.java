package dev.loam.simulation.faults;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;

/** Runs the commands that make and mount file systems. */
final class Shell {
  private Shell() {}

  /** Runs a script that must succeed, and returns its output. */
  static String run(Path folder, String script) {
    Outcome outcome = attempt(folder, script);
    assertThat(outcome.isSuccess).as("%s: %s", script, outcome.output).isTrue();
    return outcome.output;
  }

  /** Runs a script that needs root or a tool, and skips the test if it fails. */
  static String assume(Path folder, String script) {
    Outcome outcome = attempt(folder, script);
    assumeTrue(
        outcome.isSuccess, "This needs root and the tools of: " + script + ". " + outcome.output);
    return outcome.output;
  }

  private record Outcome(boolean isSuccess, String output) {}

  private static Outcome attempt(Path folder, String script) {
    try {
      Process process =
          new ProcessBuilder("sh", "-ec", script)
              .directory(folder.toFile())
              .redirectErrorStream(true)
              .start();
      String output = new String(process.getInputStream().readAllBytes(), UTF_8).strip();
      return new Outcome(process.onExit().join().exitValue() == 0, output);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
