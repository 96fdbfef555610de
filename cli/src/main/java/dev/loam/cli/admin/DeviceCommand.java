package dev.loam.cli.admin;

import dev.loam.arena.Store;
import dev.loam.cli.frame.JsonOption;
import dev.loam.cli.frame.LoamCommand;
import dev.loam.cli.frame.ProgressBar;
import dev.loam.cli.frame.StoreAccess;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code loam device}. */
@Command(
    name = "device",
    description = "Spread a store over several files and block devices.",
    subcommands = {
      DeviceCommand.Listing.class,
      DeviceCommand.Add.class,
      DeviceCommand.Drain.class,
      DeviceCommand.Remove.class
    })
public final class DeviceCommand {
  /** Each subcommand ends by printing the devices as they are then. */
  abstract static class Subcommand extends LoamCommand {
    @Parameters(index = "0", paramLabel = "STORE", description = "The store.")
    Path path;

    @Mixin JsonOption json;

    final void printDevices(Store store) {
      List<DeviceSummary> devices = DeviceSummary.allOf(store);
      json.print(terminal(), devices, () -> DeviceSummary.table(devices).print(terminal()));
    }
  }

  @Command(
      name = "list",
      description = "List a store's devices, with their use, capacity and NUMA node.",
      footer = "  loam device list app.loam")
  static final class Listing extends Subcommand {
    @Override
    protected void run() {
      try (Store store = StoreAccess.read(path)) {
        printDevices(store);
      }
    }
  }

  @Command(
      name = "add",
      description = {
        "Add a new file or a block device to a store.",
        "From then on the store opens only when that device is present."
      },
      footer = {
        "  loam device add app.loam /mnt/big/app-2.loam",
        "  loam device add --format app.loam /dev/nvme1n1"
      })
  static final class Add extends Subcommand {
    @Parameters(
        index = "1",
        paramLabel = "DEVICE",
        description = "A file that is absent or empty, or a block device.")
    Path device;

    @Mixin FormatOption format;

    @Override
    protected void run() throws IOException {
      boolean formats = format.appliesTo(device);
      try (Store store = StoreAccess.write(path)) {
        if (formats) {
          store.devices().formatAndAdd(device);
        } else {
          store.devices().add(device);
        }
        printDevices(store);
      }
    }
  }

  @Command(
      name = "drain",
      description = {
        "Move everything off a device, and keep new data off it.",
        "Safe to interrupt: run it again to finish."
      },
      footer = {
        "  loam device drain app.loam /mnt/big/app-2.loam",
        "  loam device drain --cancel app.loam /mnt/big/app-2.loam"
      })
  static final class Drain extends Subcommand {
    @Parameters(index = "1", paramLabel = "DEVICE", description = "One of the store's devices.")
    Path device;

    @Option(names = "--cancel", description = "Let the device take new data again.")
    boolean cancel;

    @Override
    protected void run() {
      try (Store store = StoreAccess.write(path)) {
        if (cancel) {
          store.devices().cancelDrain(device);
        } else {
          try (ProgressBar bar = terminal().progress("Draining")) {
            store.devices().drain(device, bar);
          }
        }
        printDevices(store);
      }
    }
  }

  @Command(
      name = "remove",
      description = {
        "Make a store forget a drained device.",
        "A device with live data is refused. Its file is not deleted."
      },
      footer = "  loam device remove app.loam /mnt/big/app-2.loam")
  static final class Remove extends Subcommand {
    @Parameters(index = "1", paramLabel = "DEVICE", description = "One of the store's devices.")
    Path device;

    @Override
    protected void run() {
      try (Store store = StoreAccess.write(path)) {
        store.devices().remove(device);
        printDevices(store);
      }
    }
  }
}
