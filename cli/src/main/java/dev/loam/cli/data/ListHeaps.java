package dev.loam.cli.data;

import dev.loam.allocator.Heap;
import dev.loam.allocator.HeapStatistics;
import dev.loam.arena.Store;
import dev.loam.cli.frame.JsonOption;
import dev.loam.cli.frame.LoamCommand;
import dev.loam.cli.frame.StoreAccess;
import dev.loam.cli.frame.Table;
import dev.loam.cli.frame.Text;
import java.nio.file.Path;
import java.util.List;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

@Command(
    name = "list",
    description = "List a store's heaps, oldest first.",
    footer = "  loam heap list app.loam")
final class ListHeaps extends LoamCommand {
  private record Row(String name, long sizeBytes, long liveBytes, int rootCount, long lastEvent) {}

  @Parameters(paramLabel = "STORE", description = "The store.")
  Path path;

  @Mixin JsonOption json;

  @Override
  protected void run() {
    try (Store store = StoreAccess.read(path)) {
      List<Row> rows = Heap.names(store).stream().map(name -> rowOf(store, name)).toList();
      json.print(terminal(), rows, () -> print(rows));
    }
  }

  private static Row rowOf(Store store, String name) {
    try (Heap heap = Heap.viewOf(store, name)) {
      HeapStatistics now = heap.statistics();
      return new Row(name, now.sizeBytes(), now.liveBytes(), heap.roots().size(), heap.lastEvent());
    }
  }

  private void print(List<Row> rows) {
    if (rows.isEmpty()) {
      terminal().note(path + " has no heaps.");
      return;
    }
    var table = new Table("NAME", ">SIZE", ">LIVE", ">ROOTS", ">LAST EVENT");
    for (Row row : rows) {
      table.row(
          row.name,
          Text.bytes(row.sizeBytes),
          Text.bytes(row.liveBytes),
          row.rootCount,
          Text.number(row.lastEvent));
    }
    table.print(terminal());
  }
}
