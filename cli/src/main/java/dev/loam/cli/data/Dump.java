package dev.loam.cli.data;

import dev.loam.allocator.Heap;
import dev.loam.allocator.collections.StoredCollection;
import dev.loam.arena.Store;
import dev.loam.cli.frame.CommandException;
import dev.loam.cli.frame.ExitCode;
import dev.loam.cli.frame.LoamCommand;
import dev.loam.cli.frame.PlainJson;
import dev.loam.cli.frame.StoreAccess;
import dev.loam.cli.frame.Text;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "dump",
    description = {
      "Print a collection as JSON Lines.",
      "A map gives {\"key\": ..., \"value\": ...} for each entry, and a list or a set each element."
          + " Bytes, and what an application's own codec wrote, are Base64."
    },
    footer = {
      "  loam collection dump app.loam orders",
      "  loam collection dump app.loam orders --from 100 --to 199 --limit 10",
      "  loam collection dump app.loam stock --from '{\"shop\":\"Oslo\"}'"
    })
final class Dump extends LoamCommand {
  @Mixin HeapChoice choice;

  @Parameters(
      index = "1",
      arity = "0..1",
      paramLabel = "NAME",
      description = "The collection. It may be left out if the heap has just one.")
  @Nullable String name;

  @Option(
      names = "--from",
      paramLabel = "KEY",
      description = "Start at this key, or index. A key that is a record may omit its last fields.")
  @Nullable String from;

  @Option(names = "--to", paramLabel = "KEY", description = "Stop after this key, or index.")
  @Nullable String to;

  @Option(names = "--limit", paramLabel = "N", description = "Print at most N lines.")
  long limit = Long.MAX_VALUE;

  @Override
  protected void run() {
    if (limit < 0) {
      throw new CommandException(ExitCode.USAGE, "--limit cannot be negative.");
    }
    try (Store store = StoreAccess.read(choice.path);
        Heap heap = choice.openIn(store)) {
      StoredCollection collection = name == null ? only(heap) : choice.require(heap, name);
      boolean isSet = isSet(collection);
      boolean isMap = !isSet && collection.keyShape().isPresent();
      collection
          .entries(
              from == null ? null : HeapChoice.keyOf(collection, from),
              to == null ? null : HeapChoice.keyOf(collection, to))
          .limit(limit)
          .forEachOrdered(
              entry ->
                  PlainJson.println(
                      terminal(),
                      isMap
                          ? PlainJson.object("key", entry.key(), "value", entry.value())
                          : isSet ? entry.key() : entry.value()));
    }
  }

  static boolean isSet(StoredCollection collection) {
    return collection.keyShape().isPresent() && collection.valueShape().isEmpty();
  }

  private StoredCollection only(Heap heap) {
    List<StoredCollection> all = StoredCollection.all(heap);
    if (all.size() != 1) {
      throw new CommandException(
          ExitCode.USAGE,
          "%s: heap \"%s\" has %s. Name one; see 'loam collection list'."
              .formatted(choice.path, choice.heapName, Text.count(all.size(), "collection")));
    }
    return all.getFirst();
  }
}
