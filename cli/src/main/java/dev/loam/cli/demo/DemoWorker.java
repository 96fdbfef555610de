package dev.loam.cli.demo;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.loam.arena.Store;
import dev.loam.cli.frame.CommandException;
import dev.loam.snapshot.machine.StateMachine;
import java.io.BufferedReader;
import java.io.IOException;
import java.nio.file.Path;
import java.util.StringJoiner;

/** The process that starts the count, and is killed. */
final class DemoWorker {
  private static final String DURABLE = "durable up to line ";

  private DemoWorker() {}

  /**
   * Starts a worker, and sends it SIGKILL as soon as it says that it is half-way.
   *
   * @return the last line that the worker said was durable
   */
  static long runAndKill(Path store, Path lines, long lineCount)
      throws IOException, InterruptedException {
    Process worker =
        new ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "--enable-native-access=ALL-UNNAMED",
                "-Xmx" + Runtime.getRuntime().maxMemory(),
                "-Djava.io.tmpdir=" + System.getProperty("java.io.tmpdir"),
                "-cp",
                System.getProperty("java.class.path"),
                DemoWorker.class.getName(),
                store.toString(),
                lines.toString(),
                Long.toString(lineCount))
            .redirectErrorStream(true)
            .start();
    try {
      BufferedReader output = worker.inputReader(UTF_8);
      var lastWords = new StringJoiner(" ");
      for (String line = output.readLine(); line != null; line = output.readLine()) {
        if (line.startsWith(DURABLE)) {
          return Long.parseLong(line.substring(DURABLE.length()));
        }
        lastWords.add(line);
      }
      throw new CommandException("The worker ended before it could be killed. " + lastWords);
    } finally {
      worker.destroyForcibly().waitFor();
    }
  }

  static void main(String[] arguments) {
    Path lines = Path.of(arguments[1]);
    long lineCount = Long.parseLong(arguments[2]);
    try (Store store = Store.open(Path.of(arguments[0]))) {
      StateMachine machine = WordCount.open(store);
      long start = machine.lastEvent();
      long rest = lineCount - start;
      WordCount.feed(machine, lines, start + rest / 4);
      machine.commit();
      WordCount.feed(machine, lines, start + Math.ceilDiv(rest, 2));
      machine.sync(); // These last lines are now safe in the log, though not in the heap.
      System.out.println(DURABLE + machine.lastEvent());
      WordCount.feed(machine, lines, start + rest * 3 / 4);
      var _ = System.in.read(); // A short text gets this far, and waits for the signal.
    } catch (IOException | RuntimeException e) {
      System.out.println(e.getMessage());
    }
  }
}
