package dev.loam.cli.snapshot;

import dev.loam.arena.Store;
import dev.loam.cli.frame.JsonOption;
import dev.loam.cli.frame.LoamCommand;
import dev.loam.cli.frame.StoreAccess;
import dev.loam.cli.frame.Table;
import dev.loam.cli.frame.Text;
import dev.loam.snapshot.Snapshots;
import java.nio.file.Path;
import java.time.temporal.ChronoUnit;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "list",
    description = {
      "List the snapshots, oldest first.",
      "EXCLUSIVE is the space that the snapshot alone holds, which deleting it gives back."
    },
    footer = {"  loam snapshot list app.loam", "  loam snapshot list --heap users --json app.loam"})
final class Listing extends LoamCommand {
  @Parameters(paramLabel = "STORE", description = "The store.")
  Path path;

  @Option(names = "--heap", paramLabel = "HEAP", description = "List only this heap's snapshots.")
  @Nullable String heapName;

  @Mixin JsonOption json;

  @Override
  protected void run() {
    try (Store store = StoreAccess.read(path)) {
      List<Row> rows =
          Snapshots.exclusiveBytes(store).entrySet().stream()
              .map(each -> Row.of(each.getKey(), each.getValue()))
              .filter(row -> heapName == null || row.heap().equals(heapName))
              .toList();
      json.print(terminal(), rows, () -> print(rows));
    }
  }

  private void print(List<Row> rows) {
    var table = new Table("HEAP", "NAME", "CREATED", ">LAST EVENT", ">EXCLUSIVE", "");
    for (Row row : rows) {
      table.row(
          row.heap(),
          row.name(),
          row.created().truncatedTo(ChronoUnit.SECONDS),
          row.lastEvent(),
          Text.bytes(row.exclusiveBytes()),
          row.damaged() ? "(lacks pages)" : "");
    }
    table.print(terminal());
  }
}
