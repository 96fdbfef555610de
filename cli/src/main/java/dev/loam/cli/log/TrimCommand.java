package dev.loam.cli.log;

import dev.loam.cli.frame.CommandException;
import dev.loam.cli.frame.ExitCode;
import dev.loam.cli.frame.JsonOption;
import dev.loam.cli.frame.LoamCommand;
import dev.loam.cli.frame.StoreAccess;
import dev.loam.cli.frame.Text;
import dev.loam.cli.frame.Times;
import dev.loam.eventlog.Epoch;
import dev.loam.eventlog.EventLog;
import dev.loam.snapshot.admin.Admin;
import java.time.Instant;
import java.util.List;
import java.util.Objects;
import java.util.OptionalLong;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
    name = "trim",
    description = {
      "Drop a log's oldest epochs.",
      "Unless an option says how much, it drops those that every named position has read past "
          + "and that no state machine's heap or snapshot needs. The last epoch always stays; "
          + "'loam log roll' starts a new one."
    },
    footer = {
      "  loam log trim app.loam",
      "  loam log trim app.loam --before 1000000",
      "  loam log trim app.loam --older-than 30d",
      "  loam log trim app.loam --log access --keep 4"
    })
final class TrimCommand extends LoamCommand {
  @Mixin LogChoice choice;

  @Option(
      names = "--before",
      paramLabel = "N",
      converter = PositiveNumber.class,
      description = "Drop the epochs that lie wholly before event N.")
  @Nullable Long before;

  @Option(
      names = "--keep",
      paramLabel = "N",
      converter = PositiveNumber.class,
      description = "Keep the last N epochs.")
  @Nullable Long keep;

  @Option(
      names = "--older-than",
      paramLabel = "TIME",
      converter = Times.class,
      description = "Drop exactly the events before this second: " + Times.FORMS + ".")
  @Nullable Instant olderThan;

  @Option(names = "--force", description = "Drop even events that are still needed.")
  boolean force;

  @Mixin JsonOption json;

  private record Trimmed(int droppedEpochs, long droppedEvents, long firstNumber) {}

  @Override
  protected void run() {
    if (Stream.of(before, keep, olderThan).filter(Objects::nonNull).count() > 1) {
      throw new CommandException(
          ExitCode.USAGE, "Give --before or --keep, not both, and --older-than with neither.");
    }
    Instant now = Instant.now(); // A later bound would take events that are yet to be appended.
    olderThan = olderThan != null && olderThan.isAfter(now) ? now : olderThan;
    try (Admin admin = StoreAccess.tend(choice.store)) {
      long oldFirst = choice.existingIn(admin.store()).firstNumber();
      OptionalLong needed = admin.firstNeeded(choice.name);
      List<Epoch> epochs = choice.existingIn(admin.store()).epochs();
      long first = newFirstNumber(choice.existingIn(admin.store()), needed);
      if (olderThan == null) {
        admin.dropBefore(choice.name, first);
      } else {
        admin.dropOlderThan(choice.name, olderThan, first);
      }
      EventLog log = choice.existingIn(admin.store());
      long newFirst = log.firstNumber();
      int epochCount =
          (int)
              epochs.subList(0, epochs.size() - 1).stream()
                  .filter(epoch -> epoch.lastNumber() < newFirst)
                  .count();
      var trimmed = new Trimmed(epochCount, log.firstNumber() - oldFirst, log.firstNumber());
      String sentence =
          "Dropped %s with %s. The log starts at event %d."
              .formatted(
                  Text.count(epochCount, "epoch"),
                  Text.count(trimmed.droppedEvents, "event"),
                  trimmed.firstNumber);
      json.print(terminal(), trimmed, () -> terminal().println(sentence));
    }
  }

  private long newFirstNumber(EventLog log, OptionalLong needed) {
    List<Epoch> epochs = log.epochs();
    long first;
    if (olderThan != null) {
      first = log.numberAt(olderThan);
    } else if (keep != null) {
      first = epochs.get((int) Math.max(epochs.size() - keep, 0)).firstNumber();
    } else if (before != null) {
      long bound = before;
      first = epochs.stream().mapToLong(Epoch::firstNumber).filter(n -> n <= bound).max().orElse(1);
    } else {
      return needed.orElseThrow(
          () ->
              new CommandException(
                  ExitCode.USAGE,
                  "No position or state machine tells what the log must keep. Give --before or --keep."));
    }
    if (!force && needed.isPresent() && needed.getAsLong() < first) {
      throw new CommandException(
          "%s: a position, a heap or a snapshot still needs event %d. Trim less, or give --force."
              .formatted(choice.store, needed.getAsLong()));
    }
    return first;
  }
}
