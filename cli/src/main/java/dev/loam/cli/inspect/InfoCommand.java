package dev.loam.cli.inspect;

import static dev.loam.cli.frame.Text.bytes;
import static dev.loam.cli.frame.Text.number;

import dev.loam.arena.Store;
import dev.loam.cli.admin.DeviceSummary;
import dev.loam.cli.frame.JsonOption;
import dev.loam.cli.frame.LoamCommand;
import dev.loam.cli.frame.StoreAccess;
import dev.loam.cli.frame.Table;
import java.nio.file.Path;
import java.util.List;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

/** {@code loam info}. */
@Command(
    name = "info",
    description = {
      "Show a store's space, heaps, logs and devices.",
      "Changes nothing, and works beside a writer. The JSON also has every root, size class,"
          + " snapshot, epoch, tailer position and event that a state machine passed over."
    },
    footer = {"  loam info app.loam", "  loam info --json app.loam | jq '.heaps[].roots'"})
public final class InfoCommand extends LoamCommand {
  @Parameters(paramLabel = "STORE", description = "The store.")
  Path path;

  @Mixin JsonOption json;

  @Override
  protected void run() {
    try (Store store = StoreAccess.read(path)) {
      StoreSummary summary = StoreSummary.of(store);
      json.print(terminal(), summary, () -> print(summary));
    }
  }

  private void print(StoreSummary store) {
    terminal().println("Store      " + store.path());
    terminal().println("Id         " + store.id());
    terminal().println("Length     " + bytes(store.sizeBytes()));
    terminal().println("On disk    " + bytes(store.diskBytes()));
    terminal().println("Journal    " + bytes(store.journalBytes()) + " to replay after a crash");
    terminal().println("Held       " + bytes(store.heldBytes()) + " by views and readers");
    terminal().println("Snapshots  " + number(store.snapshots().size()));
    printSection(store.heaps(), heapTable(store));
    for (HeapSummary heap : store.heaps()) {
      if (!heap.passedOver().isEmpty()) {
        terminal().println("Heap \"%s\" has %s.".formatted(heap.name(), heap.passedOverText()));
      }
    }
    printSection(store.logs(), logTable(store.logs()));
    printSection(store.devices(), DeviceSummary.table(store.devices()));
  }

  private void printSection(List<?> rows, Table table) {
    if (!rows.isEmpty()) {
      terminal().println("");
      table.print(terminal());
    }
  }

  private static Table heapTable(StoreSummary store) {
    var table = new Table("HEAP", ">SIZE", ">LIVE", ">ALLOCATIONS", ">ROOTS", ">LAST EVENT");
    for (HeapSummary heap : store.heaps()) {
      table.row(
          heap.name(),
          bytes(heap.sizeBytes()),
          bytes(heap.liveBytes()),
          number(heap.allocationCount()),
          number(heap.roots().size()),
          number(heap.lastEvent()));
    }
    return table;
  }

  private static Table logTable(List<LogSummary> logs) {
    var table = new Table("LOG", ">SIZE", ">EPOCHS", "EVENTS");
    for (LogSummary log : logs) {
      table.row(
          log.name(),
          bytes(log.sizeBytes()),
          number(log.epochs().size()),
          LogSummary.range(log.firstNumber(), log.lastNumber()));
    }
    return table;
  }
}
