package dev.loam.cli.vere;

import dev.loam.arena.Store;
import dev.loam.cli.frame.CommandException;
import dev.loam.cli.frame.ExitCode;
import dev.loam.cli.frame.JsonOption;
import dev.loam.cli.frame.LoamCommand;
import dev.loam.cli.frame.ProgressBar;
import dev.loam.cli.frame.StoreAccess;
import dev.loam.cli.frame.Terminal;
import dev.loam.eventlog.EventLog;
import dev.loam.nouns.vere.PierExport;
import dev.loam.nouns.vere.PierExport.Target;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Optional;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code loam vere export}. */
@Command(
    name = "export",
    description = {
      "Write an imported log as a pier, DIR/.urb/log, with no memory image.",
      "A whole history goes into the one epoch 0i0, as only that can be replayed without an image."
          + " No live Vere has read an export: keep the original pier."
    },
    footer = {
      "  loam vere export ship.loam zod-copy",
      "  loam vere export --keep-epochs ship.loam zod-archive",
      "  loam vere export --vere 3 ship.loam zod-old"
    })
final class ExportCommand extends LoamCommand {
  private record Outcome(
      Path pier, long firstEvent, long lastEvent, int epochs, boolean replayable) {}

  @Parameters(index = "0", paramLabel = "STORE", description = "The store.")
  Path path;

  @Parameters(index = "1", paramLabel = "DIR", description = "A new or empty folder.")
  Path folder;

  @Option(
      names = "--log",
      paramLabel = "NAME",
      description = "The log to write, if not the one called \"" + EventLog.DEFAULT_NAME + "\".")
  String logName = EventLog.DEFAULT_NAME;

  @Option(
      names = "--keep-epochs",
      description = "Write the epochs that were imported. A chopped log always keeps them.")
  boolean keepsEpochs;

  @Option(
      names = "--vere",
      paramLabel = "3|4",
      description =
          "The version of Vere to write for. By default 4, but kept epochs keep their own.")
  Optional<Integer> series = Optional.empty();

  @Mixin JsonOption json;

  @Override
  protected void run() throws IOException {
    if (Terminal.isStandard(folder)) {
      throw new CommandException(
          ExitCode.USAGE, "A pier cannot be standard output; name a folder.");
    }
    Outcome outcome = export(series.map(ExportCommand::target));
    if (!outcome.replayable()) {
      terminal()
          .note(
              "Warning: Vere cannot boot this pier as it is. Epochs after 0i0 need its own memory images.");
    }
    String events =
        VereCommand.describe(outcome.firstEvent(), outcome.lastEvent(), outcome.epochs());
    json.print(
        terminal(), outcome, () -> terminal().println("Wrote %s to %s.".formatted(events, folder)));
  }

  private Outcome export(Optional<Target> target) throws IOException {
    try (Store store = StoreAccess.read(path);
        ProgressBar bar = terminal().progress("Exporting")) {
      PierExport plain = PierExport.of(store, logName).withEpochsKept(keepsEpochs);
      PierExport export = target.map(plain::withTarget).orElse(plain);
      export.writeTo(folder, bar);
      return new Outcome(
          folder,
          export.firstNumber(),
          export.lastNumber(),
          export.epochCount(),
          export.isReplayable());
    }
  }

  private static Target target(int series) {
    return switch (series) {
      case 3 -> Target.VERE_3;
      case 4 -> Target.VERE_4;
      default -> throw new CommandException(ExitCode.USAGE, "--vere takes 3 or 4.");
    };
  }
}
