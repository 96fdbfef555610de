package dev.loam.cli.log;

import dev.loam.arena.Store;
import dev.loam.cli.frame.CommandException;
import dev.loam.cli.frame.ExitCode;
import dev.loam.cli.frame.LoamCommand;
import dev.loam.cli.frame.StoreAccess;
import dev.loam.eventlog.EventLog;
import dev.loam.eventlog.Tailer;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.temporal.ChronoUnit;
import org.agrona.concurrent.BackoffIdleStrategy;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
    name = "follow",
    description = {
      "Print the durable events, and then each new one as it becomes durable.",
      "It runs beside the writer, outlasts it, and waits for a log that does not exist yet."
    },
    footer = {
      "  loam log follow app.loam",
      "  loam log follow app.loam --new --count 10",
      "  loam log follow app.loam --position seen.loam"
    })
final class FollowCommand extends LoamCommand {
  private static final String POSITION_NAME = "loam log follow";
  private static final int POLL_LIMIT = 1 << 16;
  private static final long MAX_PARK_NANOS = 10_000_000;

  @Mixin LogChoice choice;

  @Option(
      names = "--from",
      paramLabel = "N",
      converter = PositiveNumber.class,
      description = "Start at event N, not at the oldest.")
  @Nullable Long from;

  @Option(names = "--new", description = "Start after the last event, not at the oldest.")
  boolean onlyNew;

  @Option(
      names = "--count",
      paramLabel = "N",
      converter = PositiveNumber.class,
      description = "Exit after N events.")
  long count = Long.MAX_VALUE;

  @Option(
      names = "--position",
      paramLabel = "FILE",
      description =
          "Start where the last run with FILE ended, and keep FILE, a small store, up to date. "
              + "A run that is killed may have printed events that the next prints again.")
  @Nullable Path position;

  @Mixin Framing framing;

  @Override
  protected void run() throws IOException, InterruptedException {
    if (onlyNew && from != null) {
      throw new CommandException(ExitCode.USAGE, "Give --from or --new, not both.");
    }
    try (Store store = StoreAccess.read(choice.store);
        Store keeper = openKeeper()) {
      EventLog log = EventLog.of(store, choice.name);
      if (log.id().isEmpty()) {
        terminal().note("Waiting for log \"%s\" to be created.".formatted(choice.name));
      }
      // A tailer whose position was never saved starts at the oldest event.
      try (Tailer tailer = log.tailer(POSITION_NAME, keeper == null ? store : keeper)) {
        if (from != null) {
          tailer.seek(from);
        } else if (onlyNew) {
          tailer.seek(log.lastNumber() + 1);
        }
        follow(tailer);
      }
    }
  }

  private @Nullable Store openKeeper() throws IOException {
    if (position == null) {
      return null;
    }
    if (Files.exists(position) && Files.isSameFile(position, choice.store)) {
      throw new CommandException(
          ExitCode.USAGE, "--position would lock the writer out of its store; name another file.");
    }
    return StoreAccess.writeOrCreate(position);
  }

  private void follow(Tailer tailer) throws InterruptedException {
    var printer = new EventPrinter(terminal(), framing);
    var idle = new BackoffIdleStrategy(10, 5, 1000, MAX_PARK_NANOS);
    long remaining = count;
    while (remaining > 0 && tailer.await(idle, ChronoUnit.FOREVER.getDuration())) {
      remaining -= tailer.pollRaw((int) Math.min(remaining, POLL_LIMIT), printer);
      terminal().flush();
      if (position != null) {
        tailer.savePosition();
      }
    }
  }
}
