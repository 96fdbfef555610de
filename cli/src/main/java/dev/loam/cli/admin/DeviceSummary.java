package dev.loam.cli.admin;

import dev.loam.arena.DeviceInfo;
import dev.loam.arena.Store;
import dev.loam.cli.frame.Table;
import dev.loam.cli.frame.Text;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.OptionalInt;

/** A device as commands report it. Its traffic is that of the command's own process. */
public record DeviceSummary(
    Path path,
    DeviceInfo.Kind kind,
    boolean primary,
    boolean draining,
    long usedBytes,
    long capacityBytes,
    long readBytes,
    long writtenBytes,
    OptionalInt numaNode) {

  /** Describes a store's devices, the primary one first. */
  public static List<DeviceSummary> allOf(Store store) {
    return store.devices().list().stream().map(DeviceSummary::of).toList();
  }

  /** Describes one device. */
  public static DeviceSummary of(DeviceInfo device) {
    return new DeviceSummary(
        device.path(),
        device.kind(),
        device.isPrimary(),
        device.isDraining(),
        device.usedBytes(),
        device.capacityBytes(),
        device.readBytes(),
        device.writtenBytes(),
        device.numaNode());
  }

  /** Lays devices out for people. */
  public static Table table(List<DeviceSummary> devices) {
    var table = new Table("DEVICE", "KIND", "STATE", ">USED", ">CAPACITY", ">NUMA NODE");
    for (DeviceSummary device : devices) {
      table.row(
          device.path,
          device.kindName(),
          device.state(),
          Text.bytes(device.usedBytes),
          Text.bytes(device.capacityBytes),
          device.numaNodeName());
    }
    return table;
  }

  /** Says what backs the device. */
  public String kindName() {
    return kind.name().toLowerCase(Locale.ROOT);
  }

  /** Says which NUMA node the device is attached to. */
  public String numaNodeName() {
    return numaNode.isPresent() ? Integer.toString(numaNode.getAsInt()) : "unknown";
  }

  /** Says what part the device plays. */
  public String state() {
    String state = !draining ? "active" : usedBytes == 0 ? "drained" : "draining";
    return primary ? "primary, " + state : state;
  }
}
