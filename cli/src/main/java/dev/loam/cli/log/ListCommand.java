package dev.loam.cli.log;

import dev.loam.arena.Store;
import dev.loam.cli.frame.JsonOption;
import dev.loam.cli.frame.LoamCommand;
import dev.loam.cli.frame.StoreAccess;
import dev.loam.cli.frame.Table;
import dev.loam.cli.frame.Text;
import dev.loam.eventlog.Epoch;
import dev.loam.eventlog.EventLog;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

@Command(
    name = "list",
    description = "List a store's logs, and their named positions.",
    footer = {"  loam log list app.loam", "  loam log list app.loam --json"})
final class ListCommand extends LoamCommand {
  @Parameters(paramLabel = "STORE", description = "The store that holds the logs.")
  Path path;

  @Mixin JsonOption json;

  private record Row(
      String name,
      Optional<UUID> id,
      long firstNumber,
      long lastNumber,
      int epochCount,
      long sizeBytes,
      Map<String, Long> positions) {
    static Row of(EventLog log) {
      List<Epoch> epochs = log.epochs();
      long sizeBytes = epochs.stream().mapToLong(Epoch::sizeBytes).sum();
      return new Row(
          log.name(),
          log.id(),
          log.firstNumber(),
          log.lastNumber(),
          epochs.size(),
          sizeBytes,
          log.positions());
    }
  }

  @Override
  protected void run() {
    try (Store store = StoreAccess.read(path)) {
      var rows = EventLog.names(store).stream().map(n -> Row.of(EventLog.of(store, n))).toList();
      json.print(terminal(), rows, () -> print(rows));
    }
  }

  private void print(List<Row> rows) {
    var logs = new Table("LOG", ">FIRST", ">LAST", ">EPOCHS", ">SIZE");
    var positions = new Table("LOG", "POSITION", ">NEXT");
    for (Row row : rows) {
      Object last = row.lastNumber < row.firstNumber ? "-" : row.lastNumber;
      logs.row(row.name, row.firstNumber, last, row.epochCount, Text.bytes(row.sizeBytes));
      row.positions.forEach((name, next) -> positions.row(row.name, name, next));
    }
    logs.print(terminal());
    if (rows.stream().anyMatch(row -> !row.positions.isEmpty())) {
      terminal().println("");
      positions.print(terminal());
    }
  }
}
