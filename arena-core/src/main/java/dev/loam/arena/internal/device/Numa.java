package dev.loam.arena.internal.device;

import dev.loam.arena.internal.os.Platform;
import java.io.IOException;
import java.nio.file.Path;

/** Finds the NUMA node that a device is attached to. */
public final class Numa {
  public static final int UNKNOWN = -1;

  private Numa() {}

  public static int nodeOf(Device device) {
    return nodeOf(Path.of("/sys"), device.file().status().device());
  }

  /** The node is a property of the controller, which is an ancestor of the disk in sysfs. */
  static int nodeOf(Path sysfs, String deviceNumber) {
    try {
      Path folder = sysfs.resolve("dev/block").resolve(deviceNumber).toRealPath();
      for (; folder != null && folder.startsWith(sysfs); folder = folder.getParent()) {
        long node = Platform.numberIn(folder.resolve("numa_node"), UNKNOWN);
        if (node >= 0) {
          return (int) node;
        }
      }
      return UNKNOWN;
    } catch (IOException notOnABlockDevice) {
      return UNKNOWN;
    }
  }
}
