package dev.loam.nouns;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;

/** Samples and tools from outside the project. Without one a test is skipped, but fails in CI. */
public final class Outside {
  private Outside() {}

  /** Returns a file in ../shared/urbit, beside the checkout. */
  public static Path urbit(String name) {
    Path file = Path.of("../../shared/urbit").resolve(name);
    assumeTrue(Files.exists(file), "This test needs ../shared/urbit/" + name);
    return file;
  }

  /** Runs a tool that must succeed, and returns its output. */
  public static String run(String input, Object... command) throws IOException {
    String[] words = Stream.of(command).map(Object::toString).toArray(String[]::new);
    assumeTrue(
        Stream.of(System.getenv("PATH").split(File.pathSeparator))
            .anyMatch(folder -> Files.isExecutable(Path.of(folder, words[0]))),
        "This test needs " + words[0]);
    Path in = Files.writeString(Files.createTempFile("loam", ".in"), input);
    try {
      Process tool =
          new ProcessBuilder(words).redirectInput(in.toFile()).redirectErrorStream(true).start();
      String output = new String(tool.getInputStream().readAllBytes(), UTF_8);
      assertThat(tool.onExit().join().exitValue()).as("%s: %s", words[0], output).isZero();
      return output;
    } finally {
      Files.delete(in);
    }
  }
}
