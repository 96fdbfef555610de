package dev.loam.arena.internal.device;

import dev.loam.arena.internal.os.Platform;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;

/** Finds the NUMA node that a device is attached to. */
public final class Numa {
  public static final int UNKNOWN = -1;

  private Numa() {}

  public static int nodeOf(Device device) {
    return nodeOf(Path.of("/sys"), device.file().status().device());
  }

  static int nodeOf(Path sysfs, String deviceNumber) {
    return nodeAt(sysfs, sysfs.resolve("dev/block").resolve(deviceNumber));
  }

  /** The node is a property of the controller, which is an ancestor of the disk in sysfs. */
  private static int nodeAt(Path sysfs, Path entry) {
    try {
      Path top = sysfs.toRealPath();
      Path folder = entry.toRealPath();
      for (; folder != null && folder.startsWith(top); folder = folder.getParent()) {
        long node = Platform.numberIn(folder.resolve("numa_node"), UNKNOWN);
        if (node >= 0) {
          return (int) node;
        }
        List<Integer> nodes =
            partsOf(folder).stream().map(part -> nodeAt(sysfs, part)).distinct().toList();
        if (!nodes.isEmpty()) {
          return nodes.size() == 1 ? nodes.getFirst() : UNKNOWN;
        }
      }
      return UNKNOWN;
    } catch (IOException notOnABlockDevice) {
      return UNKNOWN;
    }
  }

  /** Returns the disks under a RAID or LVM volume, or the controllers of an NVMe subsystem. */
  private static List<Path> partsOf(Path folder) throws IOException {
    boolean isSubsystem = String.valueOf(folder.getFileName()).startsWith("nvme-subsys");
    Path links = isSubsystem ? folder : folder.resolve("slaves");
    if (!Files.isDirectory(links)) {
      return List.of();
    }
    try (Stream<Path> entries = Files.list(links)) {
      return entries
          .filter(entry -> !isSubsystem || entry.getFileName().toString().matches("nvme\\d+"))
          .toList();
    }
  }
}
