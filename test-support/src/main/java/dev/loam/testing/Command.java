package dev.loam.testing;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.MINUTES;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;

/** A program that a test runs to its end. Its streams are files, so no full pipe can stall it. */
public final class Command {
  /** Less than the longest timeout of a test, so that a hung program's output is still shown. */
  private static final int PATIENCE_MINUTES = 9;

  private final ProcessBuilder builder;
  private String input = "";

  Command(ProcessBuilder builder) {
    this.builder = builder.redirectErrorStream(true);
  }

  /** Takes the program and its arguments, which may be of any type. */
  public static Command of(Object... words) {
    return new Command(new ProcessBuilder(Stream.of(words).map(Object::toString).toList()));
  }

  /** Takes a script for {@code sh}, which stops at the first command that fails. */
  public static Command shell(String script) {
    return of("sh", "-ec", script);
  }

  /** Sets the working folder. */
  public Command in(Path folder) {
    builder.directory(folder.toFile());
    return this;
  }

  public Command withVariable(String name, String value) {
    builder.environment().put(name, value);
    return this;
  }

  /** Sets what standard input holds, which is nothing at first. */
  public Command withInput(String text) {
    input = text;
    return this;
  }

  /** Keeps standard error out of the output. */
  public Command withErrorsApart() {
    builder.redirectErrorStream(false);
    return this;
  }

  /**
   * Runs the program, and kills it if it takes nine minutes. An interrupt does not end the wait, so
   * a test that has timed out can still unmount what it mounted.
   */
  public Outcome run() {
    try {
      Path streams = Files.createTempDirectory("loam-command-");
      try {
        return runWithStreamsIn(streams);
      } finally {
        Folders.delete(streams);
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private Outcome runWithStreamsIn(Path folder) throws IOException {
    Path output = folder.resolve("output");
    Path errors = Files.createFile(folder.resolve("errors"));
    Process process =
        builder
            .redirectInput(Files.writeString(folder.resolve("input"), input).toFile())
            .redirectOutput(output.toFile())
            .redirectError(errors.toFile())
            .start();
    process.onExit().completeOnTimeout(process, PATIENCE_MINUTES, MINUTES).join();
    ChildJvm.kill(process);
    return new Outcome(describe(), process.exitValue(), textOf(output), textOf(errors));
  }

  /** Leaves out a JVM's class path, which would bury the rest of a message. */
  private String describe() {
    return String.join(" ", builder.command()).replace(ChildJvm.CLASS_PATH, "...");
  }

  /** Unlike {@link Files#readString}, this accepts the stray bytes of a crash report. */
  private static String textOf(Path file) throws IOException {
    return new String(Files.readAllBytes(file), UTF_8);
  }
}
