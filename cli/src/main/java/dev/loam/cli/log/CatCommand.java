package dev.loam.cli.log;

import static java.util.Objects.requireNonNullElse;

import dev.loam.arena.Store;
import dev.loam.cli.frame.CommandException;
import dev.loam.cli.frame.ExitCode;
import dev.loam.cli.frame.LoamCommand;
import dev.loam.cli.frame.PlainJson;
import dev.loam.cli.frame.StoreAccess;
import dev.loam.cli.frame.Times;
import dev.loam.eventlog.EventLog;
import dev.loam.snapshot.events.StoredEvents;
import java.time.Instant;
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
      "  loam log cat app.loam --json --since 2h",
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

  @Option(
      names = "--since",
      paramLabel = "TIME",
      converter = Times.class,
      description = "Start at this second: " + Times.FORMS + ".")
  @Nullable Instant since;

  @Option(
      names = "--until",
      paramLabel = "TIME",
      converter = Times.class,
      description = "Stop before this second.")
  @Nullable Instant until;

  @Option(
      names = "--json",
      description =
          "Print a line of JSON for each: its number, its time, and a typed event's content or else its bytes in Base64.")
  boolean asJson;

  @Mixin Framing framing;

  @Override
  protected void run() {
    if (asJson && framing.lengthPrefixed) {
      throw new CommandException(ExitCode.USAGE, "Give --json or --length-prefixed, not both.");
    }
    try (Store store = StoreAccess.read(choice.store)) {
      EventLog log = choice.readableIn(store);
      long first = requireNonNullElse(from, log.firstNumber());
      first = since == null ? first : Math.max(first, log.numberAt(since));
      long last = until == null ? to : Math.min(to, log.numberAt(until) - 1);
      if (last < first && (since != null || until != null)) {
        return;
      }
      if (asJson) {
        var events = StoredEvents.of(log);
        log.replay(
            first,
            last,
            (number, event) ->
                PlainJson.println(
                    terminal(),
                    PlainJson.object(
                        "number",
                        number,
                        "time",
                        log.timeOf(number).orElse(null),
                        events.isTyped(number) ? "event" : "bytes",
                        events.read(number, event))));
      } else {
        log.replayRaw(first, last, new EventPrinter(terminal(), framing));
      }
    }
  }
}
