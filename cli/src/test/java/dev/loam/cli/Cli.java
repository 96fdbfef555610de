package dev.loam.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import com.google.gson.JsonElement;
import com.google.gson.JsonParser;
import dev.loam.cli.frame.ExitCode;
import dev.loam.cli.frame.Terminal;
import dev.loam.testing.ChildJvm;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.lang.management.ManagementFactory;
import java.util.Arrays;
import java.util.List;

/** One run of the {@code loam} command inside the test's JVM. Arguments may be of any type. */
public final class Cli {
  private final ByteArrayOutputStream out = new ByteArrayOutputStream();
  private final ByteArrayOutputStream err = new ByteArrayOutputStream();
  private final int exitCode;

  private Cli(byte[] input, Object... arguments) {
    var terminal = new Terminal(new ByteArrayInputStream(input), out, err, false, false);
    exitCode = Loam.run(terminal, words(arguments).toArray(String[]::new));
  }

  /** Runs a command with nothing on standard input. */
  public static Cli run(Object... arguments) {
    return new Cli(new byte[0], arguments);
  }

  /** Runs a command with {@code input} on standard input. */
  public static Cli runWithInput(byte[] input, Object... arguments) {
    return new Cli(input, arguments);
  }

  /** Prepares a command in a JVM of its own, for tests that signal it or close its pipes. */
  public static ProcessBuilder process(Object... arguments) {
    return new ChildJvm()
        .with(ManagementFactory.getRuntimeMXBean().getInputArguments())
        .quick()
        .prepare(Loam.class, arguments)
        .redirectErrorStream(false);
  }

  private static List<String> words(Object... arguments) {
    return Arrays.stream(arguments).map(Object::toString).toList();
  }

  /** Asserts that the command exited with 0. */
  @CanIgnoreReturnValue
  public Cli succeeds() {
    assertThat(exitCode).as("exit code, after: %s", err()).isZero();
    return this;
  }

  /** Asserts the exit code, and that the message has these parts and no stack trace. */
  @CanIgnoreReturnValue
  public Cli fails(ExitCode code, String... messageParts) {
    assertThat(exitCode).as("exit code, after: %s", err()).isEqualTo(code.number());
    assertThat(err()).contains("loam: ").doesNotContain("    at ");
    for (String part : messageParts) {
      assertThat(err()).contains(part);
    }
    return this;
  }

  public int exitCode() {
    return exitCode;
  }

  public byte[] outBytes() {
    return out.toByteArray();
  }

  public String out() {
    return out.toString(UTF_8);
  }

  public String err() {
    return err.toString(UTF_8);
  }

  public JsonElement json() {
    return JsonParser.parseString(out());
  }
}
