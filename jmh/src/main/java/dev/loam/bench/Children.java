package dev.loam.bench;

import dev.loam.bench.rivals.Workspace;
import dev.loam.bench.scenarios.Scenario;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;

/** Runs measurements in processes of their own. */
final class Children {
  private Children() {}

  /** Compiles {@code baseline.c}, and returns what it times. */
  static double baseline(String what) throws IOException, InterruptedException {
    Path folder = Workspace.emptyFolder("baseline");
    try (InputStream source =
        Objects.requireNonNull(Children.class.getResourceAsStream("baseline.c"))) {
      Files.copy(source, folder.resolve("baseline.c"));
    }
    String program = folder.resolve("baseline").toString();
    run(List.of("gcc", "-O2", "-Wall", "-Wextra", "-Werror", "-o", program, program + ".c"));
    return Double.parseDouble(run(List.of(program, what)).getFirst());
  }

  static List<String> scenario(String name, long sizeBytes)
      throws IOException, InterruptedException {
    return run(java(List.of("-Xms256m", "-Xmx256m", "-XX:+AlwaysPreTouch"), name, sizeBytes, ""));
  }

  /**
   * Runs a scenario under a memory limit with no swap, or says why it cannot and returns nothing.
   */
  static List<String> inCgroup(long limitBytes, String name, long sizeBytes, String mode)
      throws IOException, InterruptedException {
    Path parent = Path.of("/sys/fs/cgroup");
    boolean isV1 = false;
    for (String line : Files.readAllLines(Path.of("/proc/self/cgroup"))) {
      if (line.contains(":memory:")) {
        parent = Path.of("/sys/fs/cgroup/memory" + line.substring(line.indexOf('/')));
        isV1 = true;
      }
    }
    if (!Files.isWritable(parent)) {
      System.err.println("  Skipped: making a memory cgroup needs root.");
      return List.of();
    }
    Path group =
        Files.createDirectory(parent.resolve("loam-bench-" + ProcessHandle.current().pid()));
    try {
      Files.writeString(
          group.resolve(isV1 ? "memory.limit_in_bytes" : "memory.max"), "" + limitBytes);
      Path swap = group.resolve(isV1 ? "memory.swappiness" : "memory.swap.max");
      if (Files.exists(swap)) {
        Files.writeString(swap, "0");
      }
      var command =
          new ArrayList<>(List.of("sh", "-c", "echo $$ >\"$0/cgroup.procs\" && exec \"$@\""));
      command.add(group.toString());
      command.addAll(java(List.of("-Xmx48m"), name, sizeBytes, mode));
      return run(command);
    } finally {
      Files.delete(group);
    }
  }

  private static List<String> java(List<String> flags, String name, long sizeBytes, String mode) {
    var command = new ArrayList<String>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(flags);
    command.add("--enable-native-access=ALL-UNNAMED");
    command.add(
        "-D" + Workspace.FOLDER_PROPERTY + "=" + System.getProperty(Workspace.FOLDER_PROPERTY));
    command.addAll(List.of("-cp", System.getProperty("java.class.path"), Scenario.class.getName()));
    command.addAll(List.of(name, Long.toString(sizeBytes), mode));
    return command;
  }

  private static List<String> run(List<String> command) throws IOException, InterruptedException {
    Process process =
        new ProcessBuilder(command).redirectError(ProcessBuilder.Redirect.INHERIT).start();
    List<String> lines = process.inputReader().lines().toList();
    if (process.waitFor() != 0) {
      throw new IOException(command.getFirst() + " failed with status " + process.exitValue());
    }
    return lines;
  }
}
