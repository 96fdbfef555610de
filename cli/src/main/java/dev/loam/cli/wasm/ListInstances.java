package dev.loam.cli.wasm;

import dev.loam.arena.Store;
import dev.loam.cli.frame.JsonOption;
import dev.loam.cli.frame.LoamCommand;
import dev.loam.cli.frame.StoreAccess;
import dev.loam.cli.frame.Table;
import dev.loam.cli.frame.Text;
import dev.loam.wasm.WasmInstance;
import java.nio.file.Path;
import java.util.List;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

@Command(
    name = "list",
    description = {
      "List a store's instances, oldest first.",
      "A module is shown by the start of its SHA-256. Each instance is a heap, so `loam heap "
          + "delete` removes one, and `loam snapshot --heap` takes its name."
    },
    footer = "  loam wasm list app.loam")
final class ListInstances extends LoamCommand {
  private record Row(String name, String module, long memoryBytes, List<String> functions) {
    static Row of(WasmInstance.Summary instance) {
      return new Row(
          instance.name(),
          instance.module().digest(),
          instance.memoryBytes(),
          List.copyOf(instance.module().exports().keySet()));
    }
  }

  @Parameters(paramLabel = "STORE", description = "The store.")
  Path path;

  @Mixin JsonOption json;

  @Override
  protected void run() {
    try (Store store = StoreAccess.read(path)) {
      List<Row> rows = WasmInstance.list(store).stream().map(Row::of).toList();
      json.print(terminal(), rows, () -> print(rows));
    }
  }

  private void print(List<Row> rows) {
    if (rows.isEmpty()) {
      terminal().note(path + " has no instances.");
      return;
    }
    var table = new Table("NAME", "MODULE", ">MEMORY", ">FUNCTIONS");
    for (Row row : rows) {
      table.row(
          row.name, row.module.substring(0, 12), Text.bytes(row.memoryBytes), row.functions.size());
    }
    table.print(terminal());
  }
}
