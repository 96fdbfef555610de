package dev.loam.cli.vere;

import dev.loam.arena.Store;
import dev.loam.cli.frame.JsonOption;
import dev.loam.cli.frame.LoamCommand;
import dev.loam.cli.frame.ProgressBar;
import dev.loam.cli.frame.StoreAccess;
import dev.loam.cli.frame.Text;
import dev.loam.eventlog.EventLog;
import dev.loam.nouns.vere.Pier;
import java.io.IOException;
import java.nio.file.Path;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code loam vere import}. */
@Command(
    name = "import",
    description = {
      "Copy the event log of a stopped ship into a store, with its epochs and its META.",
      "The pier is only read, and is checked before the store is touched or created. Run it again"
          + " to add the ship's newer events, or to finish an import that was interrupted."
    },
    footer = {"  loam vere import zod ship.loam", "  loam vere import --log nec nec ships.loam"})
final class ImportCommand extends LoamCommand {
  /** The address is text, as many readers of JSON cannot hold 128 bits. */
  private record Outcome(
      String who,
      boolean fake,
      long life,
      long firstEvent,
      long lastEvent,
      int epochs,
      long addedEvents) {}

  @Parameters(index = "0", paramLabel = "PIER", description = "The folder that holds .urb.")
  Path folder;

  @Parameters(index = "1", paramLabel = "STORE", description = "The store.")
  Path path;

  @Option(
      names = "--log",
      paramLabel = "NAME",
      description = "The log to fill, if not the one called \"" + EventLog.DEFAULT_NAME + "\".")
  String logName = EventLog.DEFAULT_NAME;

  @Mixin JsonOption json;

  @Override
  protected void run() throws IOException {
    try (Pier pier = Pier.open(folder)) {
      pier.warnings().forEach(warning -> terminal().note("Warning: " + warning));
      var outcome =
          new Outcome(
              pier.who().toString(),
              pier.isFake(),
              pier.life(),
              pier.firstNumber(),
              pier.lastNumber(),
              pier.epochCount(),
              copy(pier));
      json.print(terminal(), outcome, () -> print(outcome));
    }
  }

  private long copy(Pier pier) throws IOException {
    try (Store store = StoreAccess.writeOrCreate(path);
        ProgressBar bar = terminal().progress("Importing")) {
      long added = pier.importInto(store, logName, bar);
      long first = EventLog.of(store, logName).firstNumber();
      if (first > pier.firstNumber()) {
        terminal()
            .note(
                "Warning: the log starts at event %d, so the pier's earlier events were left out."
                    .formatted(first));
      }
      return added;
    }
  }

  private void print(Outcome outcome) {
    terminal()
        .println(
            "%s has %s. Added %s to log \"%s\"."
                .formatted(
                    folder,
                    VereCommand.describe(
                        outcome.firstEvent(), outcome.lastEvent(), outcome.epochs()),
                    Text.count(outcome.addedEvents(), "event"),
                    logName));
  }
}
