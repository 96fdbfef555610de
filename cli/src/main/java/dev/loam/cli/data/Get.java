package dev.loam.cli.data;

import dev.loam.allocator.Heap;
import dev.loam.allocator.collections.StoredCollection;
import dev.loam.arena.Store;
import dev.loam.cli.frame.CommandException;
import dev.loam.cli.frame.LoamCommand;
import dev.loam.cli.frame.PlainJson;
import dev.loam.cli.frame.StoreAccess;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

@Command(
    name = "get",
    description = "Print the value of one key, or a list's element, as JSON.",
    footer = {
      "  loam collection get app.loam orders 42",
      "  loam collection get app.loam stock '{\"shop\":\"Oslo\",\"item\":7}'"
    })
final class Get extends LoamCommand {
  @Mixin HeapChoice choice;

  @Parameters(index = "1", paramLabel = "NAME", description = "The collection.")
  String name;

  @Parameters(
      index = "2",
      paramLabel = "KEY",
      description = "The key as dump prints it, with no quotes around a string, or a list's index.")
  String key;

  @Override
  protected void run() {
    try (Store store = StoreAccess.read(choice.path);
        Heap heap = choice.openIn(store)) {
      StoredCollection collection = choice.require(heap, name);
      StoredCollection.Entry entry =
          collection
              .get(HeapChoice.keyOf(collection, key))
              .orElseThrow(
                  () -> new CommandException("%s has no key %s.".formatted(collection, key)));
      PlainJson.println(terminal(), Dump.isSet(collection) ? entry.key() : entry.value());
    }
  }
}
