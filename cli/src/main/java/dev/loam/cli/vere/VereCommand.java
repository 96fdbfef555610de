package dev.loam.cli.vere;

import dev.loam.cli.frame.Text;
import picocli.CommandLine.Command;

/** {@code loam vere}. */
@Command(
    name = "vere",
    description = "Move an Urbit ship's event log between its pier and a store.",
    synopsisSubcommandLabel = "COMMAND",
    subcommands = {ImportCommand.class, ExportCommand.class})
public final class VereCommand {
  static String describe(long first, long last, int epochs) {
    String events =
        first > last
            ? "no events"
            : "events %s to %s".formatted(Text.number(first), Text.number(last));
    return events + " in " + Text.count(epochs, "epoch");
  }
}
