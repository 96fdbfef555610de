package dev.loam.cli.archive;

import dev.loam.cli.frame.CommandException;
import dev.loam.cli.frame.ExitCode;
import dev.loam.cli.frame.JsonOption;
import dev.loam.cli.frame.LoamCommand;
import dev.loam.cli.frame.ProgressBar;
import dev.loam.cli.frame.StoreAccess;
import dev.loam.snapshot.archive.Salvage;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

/** {@code loam salvage}. */
@Command(
    name = "salvage",
    description = {
      "Copy what is intact in a damaged store to a new one, and list what was lost.",
      "The damaged store is only read. A heap or snapshot that lost pages becomes a snapshot whose"
          + " name ends in .damaged, and a log that lost events is split into its intact runs."
          + " Exits with 0 if nothing was lost, and with 1, the new store written, if something was."
    },
    footer = "  loam salvage app.loam rescued.loam")
public final class SalvageCommand extends LoamCommand {
  private record Outcome(Path store, boolean complete, List<String> saved, List<String> losses) {}

  @Parameters(index = "0", paramLabel = "STORE", description = "The damaged store.")
  Path damaged;

  @Parameters(index = "1", paramLabel = "NEW_STORE", description = "A file that does not exist.")
  Path target;

  @Mixin JsonOption json;

  @Override
  protected void run() throws IOException {
    StoreAccess.requireFile(damaged);
    StoreAccess.requireFile(target);
    Salvage salvage;
    try (ProgressBar bar = terminal().progress("Salvaging")) {
      salvage = Salvage.copy(damaged, target, bar);
    }
    json.print(
        terminal(),
        new Outcome(target, salvage.isComplete(), salvage.saved(), salvage.losses()),
        () -> print(salvage));
    if (!salvage.isComplete()) {
      throw new CommandException(
          ExitCode.DAMAGED,
          "Not all of %s was intact. What was is in %s.".formatted(damaged, target));
    }
  }

  private void print(Salvage salvage) {
    salvage.saved().forEach(what -> terminal().println("Saved " + what + "."));
    salvage.losses().forEach(terminal()::println);
    if (salvage.isComplete()) {
      terminal().println("Nothing was lost.");
    }
  }
}
