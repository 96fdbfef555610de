package dev.loam.cli.log;

import static java.util.Objects.requireNonNullElse;

import dev.loam.arena.Store;
import dev.loam.cli.frame.LoamCommand;
import dev.loam.cli.frame.StoreAccess;
import dev.loam.eventlog.EventLog;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
    name = "cat",
    description = "Print the durable events, byte for byte, each followed by a line feed.",
    footer = {
      "  loam log cat app.loam",
      "  loam log cat app.loam --log access --from 1000 --to 1010",
      "  loam log cat app.loam --length-prefixed > events.bin"
    })
final class CatCommand extends LoamCommand {
  @Mixin LogChoice choice;

  @Option(
      names = "--from",
      paramLabel = "N",
      converter = PositiveNumber.class,
      description = "Start at event N, not at the oldest.")
  @Nullable Long from;

  @Option(
      names = "--to",
      paramLabel = "N",
      converter = PositiveNumber.class,
      description = "Stop after event N.")
  long to = Long.MAX_VALUE;

  @Mixin Framing framing;

  @Override
  protected void run() {
    try (Store store = StoreAccess.read(choice.store)) {
      EventLog log = choice.readableIn(store);
      var printer = new EventPrinter(terminal(), framing);
      log.replayRaw(requireNonNullElse(from, log.firstNumber()), to, printer);
    }
  }
}
