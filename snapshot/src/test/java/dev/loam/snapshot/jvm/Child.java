package dev.loam.snapshot.jvm;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;

/** A JVM of its own for a class of the tests. It works in one folder, and dumps no core. */
final class Child {
  record Outcome(int status, String output) {
    String assertSuccess() {
      assertThat(status).as("the status of a child that said:%n%s", output).isZero();
      return output;
    }
  }

  private final Path folder;
  private final List<String> launcher = new ArrayList<>();
  private final List<String> flags = new ArrayList<>();
  private String heapSize = "128m";

  Child(Path folder) {
    this.folder = folder;
  }

  /** Adds a command that starts the JVM, such as {@code env A=B}. */
  Child under(String... command) {
    launcher.addAll(List.of(command));
    return this;
  }

  Child with(String... more) {
    flags.addAll(List.of(more));
    return this;
  }

  Child heapOf(String size) {
    heapSize = size;
    return this;
  }

  /** Starts quickly, for tests that are about neither the compiler nor the collector. */
  Child light() {
    return with("-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1");
  }

  Outcome run(Class<?> main, String... arguments) throws IOException, InterruptedException {
    var command = new ArrayList<>(launcher);
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(List.of("--enable-native-access=ALL-UNNAMED", "-XX:-CreateCoredumpOnCrash"));
    command.addAll(flags);
    command.addAll(List.of("-Xmx" + heapSize, "-cp", System.getProperty("java.class.path")));
    command.add(main.getName());
    command.addAll(List.of(arguments));
    return execute(folder, command.toArray(String[]::new));
  }

  static Outcome execute(Path folder, String... command) throws IOException, InterruptedException {
    Path log = Files.createTempFile(folder, "output", ".txt");
    var builder = new ProcessBuilder(command).directory(folder.toFile()).redirectErrorStream(true);
    Process process = builder.redirectOutput(log.toFile()).start();
    process.waitFor(9, TimeUnit.MINUTES);
    int status = process.destroyForcibly().waitFor();
    return new Outcome(status, new String(Files.readAllBytes(log), UTF_8));
  }
}
