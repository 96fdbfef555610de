package dev.loam.arena.internal.device;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.loam.arena.internal.os.OsFile;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;

/** A block device over a file of the test's own. */
record LoopDevice(Path path, Path backing) implements AutoCloseable {
  /** Makes one that is full of old data, as a used disk is. */
  static LoopDevice create(Path backing, int sizeMebibytes, int sectorBytes) throws IOException {
    assumeTrue(Files.isWritable(Path.of("/dev/loop-control")), "Only root can make a loop device.");
    var leftovers = new byte[sizeMebibytes << 20];
    Arrays.fill(leftovers, (byte) 0x5a);
    Files.write(backing, leftovers);
    String name = run("losetup", "--find", "--show", "--sector-size", sectorBytes, backing);
    return new LoopDevice(Path.of(name.strip()), backing);
  }

  /** Runs a command that must succeed, and returns its output. */
  static String run(Object... command) {
    try {
      Process process =
          new ProcessBuilder(Arrays.stream(command).map(String::valueOf).toList())
              .redirectErrorStream(true)
              .start();
      String output = new String(process.getInputStream().readAllBytes(), UTF_8);
      assertThat(process.onExit().join().exitValue()).as(output).isZero();
      return output;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Returns the space that the backing file takes. */
  long diskBytes() {
    try (OsFile file = OsFile.open(backing, OsFile.Access.READ)) {
      return file.status().diskBytes();
    }
  }

  @Override
  public void close() {
    run("losetup", "--detach", path);
  }
}
