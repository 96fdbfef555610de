package dev.loam.cli;

import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

/** What a test needs of the machine. Without it the test is skipped, but in CI it fails. */
public final class Needs {
  private Needs() {}

  public static void that(boolean isMet, String need) {
    if ("true".equals(System.getenv("CI"))) {
      assertTrue(isMet, "CI must provide " + need);
    }
    assumeTrue(isMet, "This test needs " + need);
  }
}
