package dev.loam.testing;

import java.nio.file.Files;
import java.nio.file.Path;

/** A block device over a file of the test's own. */
public record LoopDevice(Path path, Path backing) implements AutoCloseable {
  /**
   * Attaches a file that exists, which is a {@linkplain Prerequisites prerequisite} of the test.
   */
  public static LoopDevice over(Path backing, int sectorBytes) {
    Prerequisites.require(Files.isWritable(Path.of("/dev/loop-control")), "root and loop devices");
    var attach = Command.of("losetup", "--find", "--show", "--sector-size", sectorBytes, backing);
    return new LoopDevice(
        Path.of(Prerequisites.successOf(attach.withErrorsApart()).strip()), backing);
  }

  @Override
  public void close() {
    Command.of("losetup", "--detach", path).run().assertSuccess();
  }
}
