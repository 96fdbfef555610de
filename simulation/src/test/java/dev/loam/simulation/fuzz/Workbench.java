package dev.loam.simulation.fuzz;

import dev.loam.simulation.Scratch;
import dev.loam.simulation.faults.Sample;
import dev.loam.testing.Folders;
import java.nio.file.Path;

/** What the fuzz targets keep from input to input, for as long as the process lives. */
final class Workbench {
  static final Sample SAMPLE = new Sample();

  private static final Scratch SCRATCH = new Scratch();

  static {
    Runtime.getRuntime().addShutdownHook(new Thread(SCRATCH::close));
  }

  private Workbench() {}

  /** Returns the same folder each time, emptied. */
  static Path emptyFolder() {
    Path folder = SCRATCH.resolve("input");
    Folders.empty(folder);
    return folder;
  }
}
