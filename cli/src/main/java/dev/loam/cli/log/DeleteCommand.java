package dev.loam.cli.log;

import dev.loam.arena.Store;
import dev.loam.cli.frame.LoamCommand;
import dev.loam.cli.frame.StoreAccess;
import dev.loam.eventlog.EventLog;
import java.nio.file.Path;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(
    name = "delete",
    description = "Delete a log, with all its events and positions.",
    footer = "  loam log delete app.loam access")
final class DeleteCommand extends LoamCommand {
  @Parameters(index = "0", paramLabel = "STORE", description = "The store that holds the log.")
  Path path;

  @Parameters(index = "1", paramLabel = "NAME", description = "The log.")
  String name;

  @Override
  protected void run() {
    try (Store store = StoreAccess.write(path)) {
      if (!EventLog.delete(store, name)) {
        throw LogChoice.noSuchLog(path, name, EventLog.names(store));
      }
    }
  }
}
