package dev.loam.simulation.powercut;

import dev.loam.arena.CopyMode;
import dev.loam.testing.ChildJvm;
import java.io.BufferedReader;
import java.io.IOException;
import java.nio.file.Path;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Supplier;

/** Runs one {@link Writer} after another on a folder, each in a process of its own. */
record Workload(Supplier<ChildJvm> jvm, Path folder, int stepCount) {
  static final long OFTEN_BYTES = 256 << 10;
  static final long SELDOM_BYTES = 32 << 20;

  private static final int KILLED_STATUS = 128 + 9;

  enum Ending {
    CLOSED,
    KILLED
  }

  /**
   * Takes a count of steps and a folder. Each copy mode is killed once, with a long journal, and
   * recovers once from another mode's death, to go on with frequent checkpoints.
   */
  public static void main(String[] args) throws IOException, InterruptedException {
    var workload = new Workload(ChildJvm::new, Path.of(args[1]), Integer.parseInt(args[0]));
    CopyMode[] modes = CopyMode.values();
    for (int i = 0; i < modes.length; i++) {
      workload.run(modes[i], SELDOM_BYTES, Ending.KILLED);
      workload.run(modes[(i + 1) % modes.length], OFTEN_BYTES, Ending.CLOSED);
    }
  }

  void run(CopyMode mode, long checkpointIntervalBytes, Ending ending)
      throws IOException, InterruptedException {
    Process writer =
        jvm.get()
            .light()
            .with("-XX:-UsePerfData")
            .start(
                Writer.class,
                folder,
                mode.name(),
                checkpointIntervalBytes,
                stepCount,
                ending.name());
    try (BufferedReader output = writer.inputReader()) {
      String line;
      while ((line = output.readLine()) != null && !line.equals(Writer.READY)) {
        System.out.println("  " + line);
      }
      if (line == null) {
        writer.waitFor();
      } else {
        Thread.sleep(ThreadLocalRandom.current().nextInt(100));
      }
    } finally {
      writer.destroyForcibly().waitFor();
    }
    if (writer.exitValue() != (ending == Ending.KILLED ? KILLED_STATUS : 0)) {
      throw new AssertionError("The writer ended with status %d.".formatted(writer.exitValue()));
    }
  }
}
