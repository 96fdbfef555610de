package dev.loam.cli.data;

import dev.loam.allocator.Heap;
import dev.loam.arena.Store;
import dev.loam.cli.frame.LoamCommand;
import dev.loam.cli.frame.StoreAccess;
import java.nio.file.Path;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(
    name = "delete",
    description = "Delete a heap. Its snapshots stay.",
    footer = "  loam heap delete app.loam trial")
final class DeleteHeap extends LoamCommand {
  @Parameters(index = "0", paramLabel = "STORE", description = "The store.")
  Path path;

  @Parameters(index = "1", paramLabel = "NAME", description = "The heap.")
  String name;

  @Override
  protected void run() {
    try (Store store = StoreAccess.write(path)) {
      if (!Heap.delete(store, name)) {
        throw HeapChoice.noSuchHeap(path, name);
      }
      terminal().println("Deleted heap \"%s\".".formatted(name));
    }
  }
}
