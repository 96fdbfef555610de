package dev.loam.simulation.faults;

import dev.loam.testing.ChildJvm;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;

/** Starts a second JVM on the tests' class path. */
final class Child {
  private Child() {}

  /** Its output goes to {@code output}, and a crash report beside that. */
  static Process start(Class<?> main, Path output, List<String> flags, Object... arguments)
      throws IOException {
    Path folder = output.getParent();
    return new ChildJvm()
        .in(folder)
        .with("-XX:+UseSerialGC", "-XX:-UsePerfData")
        .with("-Djava.io.tmpdir=" + folder, "-Djna.tmpdir=" + folder)
        .with(flags)
        .prepare(main, arguments)
        .redirectOutput(output.toFile())
        .start();
  }
}
