package dev.loam.cli.frame;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** Tells block devices from files, which {@link Files} has no method for. */
public final class BlockDevices {
  private static final int S_IFMT = 0xF000;
  private static final int S_IFBLK = 0x6000;

  private BlockDevices() {}

  /** Returns whether {@code path} is a block device, or a link to one. */
  public static boolean includes(Path path) throws IOException {
    return Files.exists(path) && ((int) Files.getAttribute(path, "unix:mode") & S_IFMT) == S_IFBLK;
  }
}
