package dev.loam.cli.data;

import dev.loam.allocator.Heap;
import dev.loam.allocator.collections.StoredCollection;
import dev.loam.arena.Store;
import dev.loam.cli.frame.JsonOption;
import dev.loam.cli.frame.LoamCommand;
import dev.loam.cli.frame.StoreAccess;
import dev.loam.cli.frame.Table;
import dev.loam.cli.frame.Text;
import java.util.List;
import java.util.Optional;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

@Command(
    name = "list",
    description = "List a heap's collections, with their sizes and shapes.",
    footer = {
      "  loam collection list app.loam",
      "  loam collection list app.loam --snapshot monday"
    })
final class ListCollections extends LoamCommand {
  private record Row(
      String name,
      String kind,
      long size,
      Optional<String> keyShape,
      Optional<String> valueShape,
      List<String> indexes) {}

  @Mixin HeapChoice choice;
  @Mixin JsonOption json;

  @Override
  protected void run() {
    try (Store store = StoreAccess.read(choice.path);
        Heap heap = choice.openIn(store)) {
      List<Row> rows =
          StoredCollection.all(heap).stream()
              .map(
                  c ->
                      new Row(
                          c.name(),
                          c.kind(),
                          c.size(),
                          c.keyShape(),
                          c.valueShape(),
                          c.indexNames()))
              .toList();
      json.print(terminal(), rows, () -> print(rows));
    }
  }

  private void print(List<Row> rows) {
    if (rows.isEmpty()) {
      terminal().note("Heap \"%s\" has no collections.".formatted(choice.heapName));
      return;
    }
    var table = new Table("NAME", "KIND", ">SIZE", "INDEXES", "KEY", "VALUE");
    for (Row row : rows) {
      table.row(
          row.name,
          row.kind,
          Text.number(row.size),
          String.join(", ", row.indexes),
          row.keyShape.orElse(""),
          row.valueShape.orElse(""));
    }
    table.print(terminal());
  }
}
