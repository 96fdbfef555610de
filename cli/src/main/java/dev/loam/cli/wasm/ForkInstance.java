package dev.loam.cli.wasm;

import dev.loam.arena.Store;
import dev.loam.cli.frame.CommandException;
import dev.loam.cli.frame.LoamCommand;
import dev.loam.cli.frame.StoreAccess;
import dev.loam.snapshot.Snapshots;
import dev.loam.wasm.WasmInstance;
import java.nio.file.Path;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(
    name = "fork",
    description = "Make a new instance that starts as another is now, and shares its pages.",
    footer = "  loam wasm fork app.loam counter experiment")
final class ForkInstance extends LoamCommand {
  @Parameters(index = "0", paramLabel = "STORE", description = "The store.")
  Path path;

  @Parameters(index = "1", paramLabel = "NAME", description = "The instance.")
  String name;

  @Parameters(index = "2", paramLabel = "NEW_NAME", description = "A name that no heap has.")
  String forkName;

  @Override
  protected void run() {
    try (Store store = StoreAccess.write(path)) {
      if (WasmInstance.find(store, name).isEmpty()) {
        throw new CommandException(
            "%s: there is no instance \"%s\". `loam wasm list` shows them.".formatted(path, name));
      }
      Snapshots.of(store, name).forkLastCommit(forkName);
    }
    terminal().note("Forked instance \"%s\" from \"%s\".".formatted(forkName, name));
  }
}
