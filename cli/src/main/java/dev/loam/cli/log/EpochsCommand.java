package dev.loam.cli.log;

import dev.loam.arena.Store;
import dev.loam.cli.frame.JsonOption;
import dev.loam.cli.frame.LoamCommand;
import dev.loam.cli.frame.StoreAccess;
import dev.loam.cli.frame.Table;
import dev.loam.cli.frame.Text;
import dev.loam.eventlog.Epoch;
import java.util.List;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

@Command(
    name = "epochs",
    description = "List a log's epochs, oldest first.",
    footer = {"  loam log epochs app.loam", "  loam log epochs app.loam --log access --json"})
final class EpochsCommand extends LoamCommand {
  @Mixin LogChoice choice;
  @Mixin JsonOption json;

  private record Row(long firstNumber, long lastNumber, long eventCount, long sizeBytes) {
    static Row of(Epoch epoch) {
      return new Row(
          epoch.firstNumber(), epoch.lastNumber(), epoch.eventCount(), epoch.sizeBytes());
    }
  }

  @Override
  protected void run() {
    try (Store store = StoreAccess.read(choice.store)) {
      var rows = choice.readableIn(store).epochs().stream().map(Row::of).toList();
      json.print(terminal(), rows, () -> print(rows));
    }
  }

  private void print(List<Row> rows) {
    var table = new Table(">FIRST", ">LAST", ">EVENTS", ">SIZE");
    for (Row row : rows) {
      Object last = row.eventCount == 0 ? "-" : row.lastNumber;
      table.row(row.firstNumber, last, Text.number(row.eventCount), Text.bytes(row.sizeBytes));
    }
    table.print(terminal());
  }
}
