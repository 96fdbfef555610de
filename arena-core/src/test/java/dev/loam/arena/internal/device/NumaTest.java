package dev.loam.arena.internal.device;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Reads a made-up sysfs. */
class NumaTest {
  @TempDir Path sysfs;

  @Test
  void aPartitionHasItsControllersNode() throws IOException {
    link("dev/block/259:1", controller("nvme0", 1).resolve("nvme0n1/nvme0n1p1"));
    assertThat(Numa.nodeOf(sysfs, "259:1")).isOne();
  }

  @Test
  void aDeviceWithNoNodeOrNoEntryIsUnknown() throws IOException {
    link("dev/block/259:0", controller("nvme0", -1).resolve("nvme0n1"));
    assertThat(Numa.nodeOf(sysfs, "259:0")).isEqualTo(Numa.UNKNOWN);
    assertThat(Numa.nodeOf(sysfs, "0:42")).isEqualTo(Numa.UNKNOWN);
  }

  @Test
  void aStackedDeviceHasTheNodeThatItsPartsAgreeOn() throws IOException {
    link("dev/block/253:0", sysfs.resolve("devices/virtual/block/dm-0"));
    link("devices/virtual/block/dm-0/slaves/nvme0n1", controller("nvme0", 1).resolve("nvme0n1"));
    assertThat(Numa.nodeOf(sysfs, "253:0")).isOne();
    link("devices/virtual/block/dm-0/slaves/nvme1n1", controller("nvme1", 0).resolve("nvme1n1"));
    assertThat(Numa.nodeOf(sysfs, "253:0")).isEqualTo(Numa.UNKNOWN);
  }

  @Test
  void aMultipathNamespaceHasItsSubsystemsNode() throws IOException {
    String subsystem = "devices/virtual/nvme-subsystem/nvme-subsys0";
    link("dev/block/259:0", sysfs.resolve(subsystem).resolve("nvme0n1"));
    link(subsystem + "/nvme0", controller("nvme0", 2));
    assertThat(Numa.nodeOf(sysfs, "259:0")).isEqualTo(2);
  }

  private Path controller(String name, int node) throws IOException {
    Path function = Files.createDirectories(sysfs.resolve("devices/pci0000:00/for-" + name));
    Files.writeString(function.resolve("numa_node"), node + "\n");
    return function.resolve("nvme").resolve(name);
  }

  private void link(String name, Path target) throws IOException {
    Files.createDirectories(sysfs.resolve(name).getParent());
    Files.createSymbolicLink(sysfs.resolve(name), Files.createDirectories(target));
  }
}
