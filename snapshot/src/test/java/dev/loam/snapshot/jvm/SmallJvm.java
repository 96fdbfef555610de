package dev.loam.snapshot.jvm;

import dev.loam.testing.ChildJvm;
import java.nio.file.Path;

/** The JVM that the tests of this package start from. */
final class SmallJvm {
  private SmallJvm() {}

  static ChildJvm in(Path folder) {
    return new ChildJvm().in(folder).with("-Xmx128m");
  }
}
