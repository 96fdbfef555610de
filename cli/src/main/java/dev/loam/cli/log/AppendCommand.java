package dev.loam.cli.log;

import dev.loam.arena.Store;
import dev.loam.arena.StoreFullException;
import dev.loam.cli.frame.CommandException;
import dev.loam.cli.frame.ExitCode;
import dev.loam.cli.frame.JsonOption;
import dev.loam.cli.frame.LoamCommand;
import dev.loam.cli.frame.StoreAccess;
import dev.loam.cli.frame.Terminal;
import dev.loam.cli.frame.Text;
import dev.loam.cli.log.EventReader.BadInputException;
import dev.loam.eventlog.EventLog;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

@Command(
    name = "append",
    description = {
      "Append each line of a file as an event, byte for byte.",
      "A line ends at a line feed, which is not part of the event; a carriage return is. The store "
          + "and the log are created if they are absent. The events are made durable at the end, "
          + "and whenever the input pauses."
    },
    footer = {
      "  loam log append app.loam orders.txt",
      "  tail -f access.log | loam log append app.loam --log access",
      "  loam log append app.loam events.bin --length-prefixed"
    })
final class AppendCommand extends LoamCommand {
  @Mixin LogChoice choice;

  @Parameters(
      index = "1",
      arity = "0..1",
      paramLabel = "FILE",
      description = "The events; \"-\" or nothing for standard input.")
  Path file = Path.of("-");

  @Mixin Framing framing;
  @Mixin JsonOption json;

  private record Appended(long eventCount, long firstNumber, long lastNumber) {
    static Appended since(long firstNumber, EventLog log) {
      return new Appended(log.lastNumber() - firstNumber + 1, firstNumber, log.lastNumber());
    }

    String sentence() {
      return eventCount == 0
          ? "Appended no events."
          : "Appended %s, from %d to %d."
              .formatted(Text.count(eventCount, "event"), firstNumber, lastNumber);
    }
  }

  @Override
  protected void run() throws IOException {
    boolean isFile = !Terminal.isStandard(file) && Files.isRegularFile(file);
    if (isFile) {
      refuseBadFile();
    }
    Appended appended;
    try (InputStream in = terminal().open(file);
        Store store = StoreAccess.writeOrCreate(choice.store)) {
      appended = append(in, isFile ? Files.size(file) : -1, EventLog.of(store, choice.name));
    }
    json.print(terminal(), appended, () -> terminal().println(appended.sentence()));
  }

  private Appended append(InputStream in, long totalBytes, EventLog log) throws IOException {
    long first = log.lastNumber() + 1;
    try (var reader = new EventReader(in, log::sync);
        var bar = terminal().progress("Appending")) {
      reader.forEach(
          framing,
          event -> {
            if (log.append(event) % 1024 == 0 || event.byteSize() > 4096) {
              bar.advance(reader.readBytes(), totalBytes);
            }
          });
    } catch (BadInputException e) {
      log.sync();
      throw e.about(
          Terminal.isStandard(file) ? "standard input" : file,
          Appended.since(first, log).sentence());
    } catch (StoreFullException e) {
      log.sync();
      throw new CommandException(
          ExitCode.FULL, e.getMessage() + " " + Appended.since(first, log).sentence());
    }
    log.sync();
    return Appended.since(first, log);
  }

  /**
   * A file, unlike a pipe, can be read twice, so a bad one need not leave half of itself behind.
   */
  private void refuseBadFile() throws IOException {
    if (Files.exists(choice.store) && Files.isSameFile(file, choice.store)) {
      throw new CommandException(ExitCode.USAGE, file + ": a store cannot be appended to itself.");
    }
    if (framing.lengthPrefixed || Files.size(file) > EventLog.MAX_EVENT_BYTES) {
      try (InputStream in = terminal().open(file);
          var reader = new EventReader(in, () -> {})) {
        reader.forEach(framing, _ -> {});
      } catch (BadInputException e) {
        throw e.about(file, "Nothing was appended.");
      }
    }
  }
}
