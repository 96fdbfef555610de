package dev.loam.simulation.faults;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.FileOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** A real file system of a few mebibytes, mounted for one test. */
final class SmallDisk implements AutoCloseable {
  static final int MEBIBYTES = 32;

  enum Type {
    TMPFS,
    EXT4
  }

  private final Path root;

  /** Skips the test if the machine does not allow it, but fails it in CI. */
  SmallDisk(Type type, Path folder) throws IOException {
    root = Files.createDirectory(folder.resolve("disk"));
    Path image = folder.resolve("disk.img");
    String error;
    if (type == Type.TMPFS) {
      error = run("mount", "-t", "tmpfs", "-o", "size=" + MEBIBYTES + "m", "tmpfs", root + "");
    } else {
      error = run("mkfs.ext4", "-q", "-m0", "-b4096", image + "", (MEBIBYTES + 6) + "m");
      error = error.isEmpty() ? run("mount", "-o", "loop", image + "", root + "") : error;
    }
    assumeTrue(
        error.isEmpty(),
        "A small disk needs root, and for ext4 also mkfs.ext4 and a loop device: " + error);
  }

  Path resolve(String name) {
    return root.resolve(name);
  }

  /** Gives all the room that is left to another file. */
  void fill() throws IOException {
    try (var filler = new FileOutputStream(resolve("filler").toFile(), true)) {
      for (int chunkBytes : new int[] {256 << 10, 4096}) {
        try {
          for (long done = 0; done <= MEBIBYTES << 21; done += chunkBytes) {
            filler.write(new byte[chunkBytes]);
          }
          throw new AssertionError(root + " is larger than it should be.");
        } catch (IOException full) {
          filler.getFD().sync(); // Lets ext4 give back what it reserved in excess.
        }
      }
    }
  }

  void unfill() throws IOException {
    Files.delete(resolve("filler"));
  }

  @Override
  public void close() {
    assertThat(run("umount", "--lazy", root.toString())).isEmpty();
  }

  /** Returns what went wrong, or nothing. */
  private static String run(String... command) {
    try {
      Process process = new ProcessBuilder(command).redirectErrorStream(true).start();
      String output = new String(process.getInputStream().readAllBytes(), UTF_8);
      return process.onExit().join().exitValue() == 0 ? "" : command[0] + " failed. " + output;
    } catch (IOException e) {
      return e.toString();
    }
  }
}
