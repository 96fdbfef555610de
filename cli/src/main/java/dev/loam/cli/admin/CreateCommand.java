package dev.loam.cli.admin;

import dev.loam.arena.Store;
import dev.loam.arena.StoreOptions;
import dev.loam.cli.frame.CommandException;
import dev.loam.cli.frame.JsonOption;
import dev.loam.cli.frame.LoamCommand;
import dev.loam.cli.frame.StoreAccess;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.UUID;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

/** {@code loam create}. */
@Command(
    name = "create",
    description = {
      "Create an empty store, in a new file or on a block device.",
      "A device that holds a store already is refused, even with --format."
    },
    footer = {"  loam create app.loam", "  loam create --format /dev/nvme1n1"})
public final class CreateCommand extends LoamCommand {
  private record Created(Path store, UUID id) {}

  @Parameters(paramLabel = "STORE", description = "The file or the block device.")
  Path path;

  @Mixin FormatOption format;
  @Mixin JsonOption json;

  @Override
  protected void run() throws IOException {
    boolean formats = format.appliesTo(path);
    if (formats ? Store.isStore(path) : Files.exists(path)) {
      throw new CommandException(
          path + (formats ? " holds a store" : " exists") + " already, and is left as it is.");
    }
    Created created;
    try (Store store = StoreAccess.open(path, StoreOptions.defaults().withFormatDevice(formats))) {
      created = new Created(path, store.id());
    }
    json.print(terminal(), created, () -> terminal().println("Created " + path + "."));
  }
}
