package dev.loam.cli.log;

import dev.loam.cli.frame.JsonOption;
import dev.loam.cli.frame.LoamCommand;
import dev.loam.cli.frame.StoreAccess;
import dev.loam.cli.frame.Text;
import dev.loam.eventlog.EventLog;
import dev.loam.snapshot.admin.Admin;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
    name = "roll",
    description = "Start a new epoch, unless the last one is empty.",
    footer = {"  loam log roll app.loam", "  loam log roll app.loam --epoch-bytes 16777216"})
final class RollCommand extends LoamCommand {
  @Mixin LogChoice choice;

  @Option(
      names = "--epoch-bytes",
      paramLabel = "N",
      converter = PositiveNumber.class,
      description = "From now on, roll whenever an epoch reaches N bytes.")
  @Nullable Long epochBytes;

  @Mixin JsonOption json;

  private record Rolled(long nextNumber, long epochBytes) {}

  @Override
  protected void run() {
    try (Admin admin = StoreAccess.tend(choice.store)) {
      choice.existingIn(admin.store());
      admin.roll(choice.name, epochBytes == null ? 0 : epochBytes);
      EventLog log = choice.existingIn(admin.store());
      var rolled = new Rolled(log.lastNumber() + 1, log.epochBytes());
      String sentence =
          "The last epoch starts at event %d, and is full at %s."
              .formatted(rolled.nextNumber, Text.bytes(rolled.epochBytes));
      json.print(terminal(), rolled, () -> terminal().println(sentence));
    }
  }
}
