package dev.loam.bench;

import dev.loam.bench.rivals.Workspace;
import dev.loam.bench.scenarios.Match;
import dev.loam.bench.scenarios.Scenario;
import java.io.IOException;
import java.io.InputStream;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;

/** Runs measurements in processes of their own. */
final class Children {
  /** Keeps the growth of the Java heap, and its page faults, out of every contender's times. */
  static final List<String> STEADY_HEAP =
      List.of("-Xms4g", "-XX:+AlwaysPreTouch", "-XX:+UseTransparentHugePages");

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
    List<String> flags = List.of("-Xms256m", "-Xmx256m", "-XX:+AlwaysPreTouch");
    return run(java(flags, Scenario.class, name, Long.toString(sizeBytes)));
  }

  /** Runs a {@link Match}, in a JVM with this one's flags, which the rivals need. */
  static List<String> match(String work, double secondsScale, String... stores)
      throws IOException, InterruptedException {
    var flags = new ArrayList<>(ManagementFactory.getRuntimeMXBean().getInputArguments());
    flags.addAll(STEADY_HEAP);
    List<String> command = java(flags, Match.class, work, Double.toString(secondsScale));
    command.addAll(List.of(stores));
    return run(command);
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
      command.addAll(
          java(List.of("-Xmx48m"), Scenario.class, name, Long.toString(sizeBytes), mode));
      return run(command);
    } finally {
      Files.delete(group);
    }
  }

  private static List<String> java(List<String> flags, Class<?> main, String... arguments) {
    var command = new ArrayList<String>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(flags);
    command.add("--enable-native-access=ALL-UNNAMED");
    command.addAll(Workspace.flags());
    command.addAll(List.of("-cp", System.getProperty("java.class.path"), main.getName()));
    command.addAll(List.of(arguments));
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
