package dev.loam.cli.data;

import dev.loam.allocator.Heap;
import dev.loam.allocator.collections.StoredCollection;
import dev.loam.arena.Store;
import dev.loam.cli.frame.CommandException;
import dev.loam.cli.frame.PlainJson;
import dev.loam.snapshot.Snapshots;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The heap or the snapshot that a command reads. */
final class HeapChoice {
  @Parameters(index = "0", paramLabel = "STORE", description = "The store.")
  Path path;

  @Option(
      names = "--heap",
      paramLabel = "HEAP",
      description = "The heap, if not the one called \"" + Heap.DEFAULT_NAME + "\".")
  String heapName = Heap.DEFAULT_NAME;

  @Option(
      names = "--snapshot",
      paramLabel = "NAME",
      description = "Read this snapshot, and not the last commit.")
  @Nullable String snapshot;

  Heap openIn(Store store) {
    if (snapshot != null) {
      return Snapshots.of(store, heapName).open(snapshot);
    }
    List<String> names = Heap.names(store);
    if (!names.contains(heapName) && !(names.isEmpty() && heapName.equals(Heap.DEFAULT_NAME))) {
      throw noSuchHeap(path, heapName);
    }
    return Heap.viewOf(store, heapName);
  }

  StoredCollection require(Heap heap, String name) {
    return StoredCollection.find(heap, name)
        .orElseThrow(
            () ->
                new CommandException(
                    "%s: heap \"%s\" has no collection \"%s\". See 'loam collection list'."
                        .formatted(path, heapName, name)));
  }

  /** A key is JSON, but a string is just its text, even if that looks like JSON. */
  static @Nullable Object keyOf(StoredCollection collection, String text) {
    return collection.keyShape().equals(Optional.of("string")) ? text : PlainJson.parse(text);
  }

  static CommandException noSuchHeap(Path path, String name) {
    return new CommandException(
        "%s: there is no heap \"%s\". See 'loam heap list'.".formatted(path, name));
  }
}
