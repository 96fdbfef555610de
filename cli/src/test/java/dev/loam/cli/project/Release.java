package dev.loam.cli.project;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** A release of Loam, as {@code bin/build-releases} builds it. */
record Release(Path folder) {
  static List<Release> all() throws IOException {
    List<String> folders = output(List.of(Manual.ROOT.resolve("bin/build-releases").toString()));
    assertThat(folders).isNotEmpty();
    return folders.stream().map(Path::of).map(Release::new).toList();
  }

  List<Path> modules() throws IOException {
    try (Stream<Path> jars = Files.list(folder.resolve("modules"))) {
      return jars.toList();
    }
  }

  /** Runs a class of these tests with the release as its only Loam, and returns what it prints. */
  List<String> run(Class<?> main, Path... arguments) throws IOException {
    var command = new ArrayList<String>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(List.of("--enable-native-access=ALL-UNNAMED", "-XX:TieredStopAtLevel=1"));
    command.addAll(
        List.of("-cp", folder.resolve("loam.jar") + ":target/test-classes:" + assertj()));
    command.add(main.getName());
    Stream.of(arguments).map(Path::toString).forEach(command::add);
    return output(command);
  }

  @Override
  public String toString() {
    return "release " + folder.getFileName().toString().substring(0, 7);
  }

  private static String assertj() {
    return Stream.of(System.getProperty("java.class.path").split(":", -1))
        .filter(entry -> entry.contains("assertj-core"))
        .findFirst()
        .orElseThrow();
  }

  private static List<String> output(List<String> command) throws IOException {
    Path errors = Files.createTempFile("loam-", ".err");
    try {
      Process process = new ProcessBuilder(command).redirectError(errors.toFile()).start();
      String output = new String(process.getInputStream().readAllBytes(), UTF_8);
      int status = process.onExit().join().exitValue();
      assertThat(status).as("%s, which said: %s", command, Files.readString(errors)).isZero();
      return output.lines().toList();
    } finally {
      Files.delete(errors);
    }
  }
}
