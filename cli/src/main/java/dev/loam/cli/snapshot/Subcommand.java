package dev.loam.cli.snapshot;

import dev.loam.allocator.Heap;
import dev.loam.arena.Store;
import dev.loam.cli.frame.CommandException;
import dev.loam.cli.frame.JsonOption;
import dev.loam.cli.frame.LoamCommand;
import dev.loam.snapshot.Snapshot;
import dev.loam.snapshot.Snapshots;
import java.nio.file.Path;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** A command on the snapshots of one heap. */
abstract class Subcommand extends LoamCommand {
  @Parameters(index = "0", paramLabel = "STORE", description = "The store.")
  Path path;

  @Option(
      names = "--heap",
      paramLabel = "HEAP",
      defaultValue = Heap.DEFAULT_NAME,
      description = "The heap. The default is \"${DEFAULT-VALUE}\".")
  String heapName;

  @Mixin JsonOption json;

  final Snapshots snapshotsIn(Store store) {
    return Snapshots.of(store, heapName);
  }

  final Snapshot require(Store store, String name) {
    return snapshotsIn(store)
        .find(name)
        .orElseThrow(
            () ->
                new CommandException(
                    "%s: heap \"%s\" has no snapshot \"%s\". See 'loam snapshot list'."
                        .formatted(path, heapName, name)));
  }

  /** Refuses a mistyped heap. The default one need not exist, as it starts out empty. */
  final void requireHeap(Store store) {
    var names = Heap.names(store);
    if (!names.contains(heapName) && !(names.isEmpty() && heapName.equals(Heap.DEFAULT_NAME))) {
      throw new CommandException(
          "%s: there is no heap \"%s\". Give --heap one of %s.".formatted(path, heapName, names));
    }
  }

  final void report(Object result, String sentence) {
    json.print(terminal(), result, () -> terminal().println(sentence));
  }
}
