package dev.loam.testing;

import java.io.IOException;
import java.net.URISyntaxException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;

/** An earlier release of Loam, as {@code bin/build-releases} builds it from git's history. */
public record Release(Path folder) {
  /** Returns every release that Loam stays compatible with, and builds any that is not cached. */
  public static List<Release> all() {
    String folders = Command.of("../bin/build-releases").withErrorsApart().run().assertSuccess();
    if (folders.isBlank()) {
      throw new AssertionError("bin/build-releases names no release.");
    }
    return folders.lines().map(Path::of).map(Release::new).toList();
  }

  /** Returns the jars of its libraries. */
  public List<Path> modules() throws IOException {
    try (Stream<Path> jars = Files.list(folder.resolve("modules"))) {
      return jars.toList();
    }
  }

  /**
   * Returns a JVM with the release as its only Loam.
   *
   * @param companions a class from each other jar or folder that its class path needs
   */
  public ChildJvm jvm(Class<?>... companions) {
    Stream<Path> others = Stream.of(companions).map(Release::locationOf);
    return new ChildJvm()
        .onClassPath(Stream.concat(Stream.of(folder.resolve("loam.jar")), others).toArray());
  }

  @Override
  public String toString() {
    return "release " + String.valueOf(folder.getFileName()).substring(0, 7);
  }

  private static Path locationOf(Class<?> type) {
    try {
      return Path.of(type.getProtectionDomain().getCodeSource().getLocation().toURI());
    } catch (URISyntaxException e) {
      throw new IllegalArgumentException(type + " is not in a file.", e);
    }
  }
}
