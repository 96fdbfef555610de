package dev.loam.testing;

import java.io.File;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.stream.Stream;
import org.junit.jupiter.api.Assumptions;

/**
 * What a test needs from outside the project. A test that lacks it is skipped with a reason, unless
 * the environment has {@code CI=true}: then it fails, so that CI cannot pass by running less.
 */
public final class Prerequisites {
  private Prerequisites() {}

  /**
   * Ends the test unless it has what it needs.
   *
   * @param need completes the sentence "This test needs"
   */
  public static void require(boolean isMet, String need) {
    require(isMet, need, "true".equals(System.getenv("CI")));
  }

  static void require(boolean isMet, String need, boolean isCi) {
    if (!isMet && isCi) {
      throw new AssertionError("CI skips nothing, and this test needs " + need);
    }
    Assumptions.assumeTrue(isMet, "This test needs " + need);
  }

  /** Requires a program on the {@code PATH}, and returns it. */
  public static Path tool(String name) {
    Optional<Path> found =
        Stream.of(System.getenv().getOrDefault("PATH", "").split(File.pathSeparator, -1))
            .map(folder -> Path.of(folder, name))
            .filter(Files::isExecutable)
            .findFirst();
    require(found.isPresent(), name + " on the PATH");
    return found.orElseThrow();
  }

  /** Requires a file in {@code ../shared/urbit}, beside the checkout, and returns it. */
  public static Path urbitFile(String name) {
    Path file = Path.of("../../shared/urbit", name); // Tests run in their module's folder.
    require(Files.exists(file), "../shared/urbit/" + name);
    return file;
  }

  /** Requires that a command succeeds, as one that needs root may not, and returns its output. */
  public static String successOf(Command command) {
    Outcome outcome = command.run();
    require(outcome.isSuccess(), "the tools and the rights for " + outcome);
    return outcome.output();
  }
}
