package dev.loam.bench;

import dev.loam.bench.rivals.Workspace;
import dev.loam.bench.scenarios.Scenario;
import java.io.IOException;
import java.io.InputStream;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;

/** Runs measurements in processes of their own. */
final class Children {
  /** Keeps the growth of the Java heap, and its page faults, out of every contender's times. */
  private static final List<String> STEADY_HEAP =
      List.of("-Xms4g", "-XX:+AlwaysPreTouch", "-XX:+UseTransparentHugePages");

  private final List<String> extraFlags;

  /** Takes flags for every JVM that it starts. */
  Children(List<String> extraFlags) {
    this.extraFlags = extraFlags;
  }

  Children with(String flag) {
    return new Children(Stream.concat(extraFlags.stream(), Stream.of(flag)).toList());
  }

  /** Compiles {@code baseline.c}, and returns what it times. */
  static double baseline(String what, long sizeBytes) throws IOException, InterruptedException {
    Path folder = Workspace.emptyFolder("baseline");
    try (InputStream source =
        Objects.requireNonNull(Children.class.getResourceAsStream("baseline.c"))) {
      Files.copy(source, folder.resolve("baseline.c"));
    }
    String program = folder.resolve("baseline").toString();
    run(List.of("gcc", "-O2", "-Wall", "-Wextra", "-Werror", "-o", program, program + ".c"));
    return Double.parseDouble(run(List.of(program, what, Long.toString(sizeBytes))).getFirst());
  }

  List<String> scenario(String name, long sizeBytes) throws IOException, InterruptedException {
    List<String> flags = List.of("-Xms256m", "-Xmx256m", "-XX:+AlwaysPreTouch");
    return run(java(flags, Scenario.class, name, Long.toString(sizeBytes)));
  }

  /** Runs a main class in a JVM with this one's flags, which the rivals need. */
  List<String> match(Class<?> main, String... arguments) throws IOException, InterruptedException {
    var flags = new ArrayList<>(ManagementFactory.getRuntimeMXBean().getInputArguments());
    flags.addAll(heapFlags());
    return run(java(flags, main, arguments));
  }

  /** Runs a main class with the JVM's default flags, on another class path. */
  List<String> plain(String classPath, Class<?> main, String... arguments)
      throws IOException, InterruptedException {
    return run(java(classPath, List.of(), main, arguments));
  }

  /** Starts a main class as {@link #plain} does, and kills it once it has printed a number. */
  String killWhenReady(String classPath, Class<?> main, String... arguments)
      throws IOException, InterruptedException {
    Process process = start(java(classPath, List.of(), main, arguments));
    try {
      return process
          .inputReader()
          .lines()
          .filter(line -> line.matches("\\d+"))
          .findFirst()
          .orElseThrow(() -> new IOException(main.getSimpleName() + " ended before its kill."));
    } finally {
      process.destroyForcibly().waitFor();
    }
  }

  /** Returns what the JVMs that JMH starts need beyond this one's flags. */
  String[] jmhFlags() {
    return Stream.of(Workspace.flags(), heapFlags(), extraFlags)
        .flatMap(List::stream)
        .toArray(String[]::new);
  }

  private static List<String> heapFlags() {
    return Workspace.VALUE_COUNT < 1_000_000 ? List.of() : STEADY_HEAP;
  }

  /**
   * Runs a scenario under a memory limit with no swap, or says why it cannot and returns nothing.
   */
  List<String> inCgroup(long limitBytes, String name, long sizeBytes, String mode)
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

  private List<String> java(List<String> flags, Class<?> main, String... arguments) {
    return java(System.getProperty("java.class.path"), flags, main, arguments);
  }

  private List<String> java(
      String classPath, List<String> flags, Class<?> main, String... arguments) {
    var command = new ArrayList<String>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(flags);
    command.addAll(extraFlags);
    command.add("--enable-native-access=ALL-UNNAMED");
    command.addAll(Workspace.flags());
    command.addAll(List.of("-cp", classPath, main.getName()));
    command.addAll(List.of(arguments));
    return command;
  }

  static Process start(List<String> command) throws IOException {
    return new ProcessBuilder(command).redirectError(ProcessBuilder.Redirect.INHERIT).start();
  }

  private static List<String> run(List<String> command) throws IOException, InterruptedException {
    Process process = start(command);
    var lines = new ArrayList<String>();
    for (String line : process.inputReader().lines().toList()) {
      if (line.matches("([\\w.]+ )?(-?\\d[\\d.E-]*|NaN)")) {
        lines.add(line);
      } else {
        System.err.println(line); // A profiler or a rival has something to say.
      }
    }
    if (process.waitFor() != 0) {
      throw new IOException(command.getFirst() + " failed with status " + process.exitValue());
    }
    return lines;
  }
}
