package dev.loam.simulation.faults;

import dev.loam.testing.Command;
import dev.loam.testing.Prerequisites;
import java.nio.file.Path;

/** Runs the commands that make and mount file systems. */
final class Shell {
  private Shell() {}

  /** Runs a script that must succeed, and returns its output. */
  static String run(Path folder, String script) {
    return Command.shell(script).in(folder).run().assertSuccess().strip();
  }

  /** Runs a script that needs root or a tool, and skips the test if it fails. */
  static String assume(Path folder, String script) {
    return Prerequisites.successOf(Command.shell(script).in(folder)).strip();
  }
}
