package dev.loam.cli.snapshot;

import static java.util.Objects.requireNonNull;

import dev.loam.allocator.Heap;
import dev.loam.allocator.collections.HeapCollection;
import dev.loam.allocator.collections.StoredCollection;
import dev.loam.allocator.collections.StoredCollection.Entry;
import dev.loam.arena.Store;
import dev.loam.cli.frame.CommandException;
import dev.loam.cli.frame.PlainJson;
import dev.loam.cli.frame.StoreAccess;
import dev.loam.cli.frame.Table;
import dev.loam.cli.frame.Text;
import dev.loam.snapshot.Range;
import dev.loam.snapshot.Snapshots;
import java.util.List;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "diff",
    description =
        "List the ranges of a heap that differ, in whole 4 KiB pages, or else the entries.",
    footer = {
      "  loam snapshot diff app.loam monday tuesday",
      "  loam snapshot diff app.loam before-upgrade --entries"
    })
final class Diff extends Subcommand {
  @Parameters(index = "1", paramLabel = "FROM", description = "A snapshot.")
  String from;

  @Parameters(
      index = "2",
      arity = "0..1",
      paramLabel = "TO",
      description = "Another snapshot. The default is the heap's last commit.")
  @Nullable String to;

  @Option(
      names = "--entries",
      description = "Print a line of JSON for each entry that was added, changed or removed.")
  boolean listsEntries;

  @Option(
      names = "--collection",
      paramLabel = "NAME",
      description = "Like --entries, but only for this collection.")
  @Nullable String collection;

  @Override
  protected void run() {
    try (Store store = StoreAccess.read(path)) {
      Snapshots snapshots = snapshotsIn(store);
      if (listsEntries || collection != null) {
        if (to == null) {
          requireHeap(store);
        }
        try (Heap before = snapshots.open(from);
            Heap after = to == null ? Heap.viewOf(store, heapName) : snapshots.open(to)) {
          printEntries(before, after);
        }
        return;
      }
      List<Range> ranges = to == null ? snapshots.diff(from) : snapshots.diff(from, to);
      json.print(terminal(), ranges, () -> print(ranges));
    }
  }

  private void printEntries(Heap before, Heap after) {
    var names = new TreeSet<>(HeapCollection.describe(before).keySet());
    names.addAll(HeapCollection.describe(after).keySet());
    if (collection != null && !names.contains(collection)) {
      throw new CommandException(
          "%s: neither side has a collection \"%s\". See 'loam collection list'."
              .formatted(path, collection));
    }
    for (String name : collection == null ? names : List.of(collection)) {
      StoredCollection.changes(before, after, name)
          .forEachOrdered(change -> print(name, change.before(), change.after()));
    }
  }

  private void print(String name, @Nullable Entry before, @Nullable Entry after) {
    String change = before == null ? "added" : after == null ? "removed" : "changed";
    Object key = requireNonNull(after != null ? after : before).key();
    var line = PlainJson.object("collection", name, "change", change, "key", key);
    if (before != null) {
      line.put("before", before.value());
    }
    if (after != null) {
      line.put("after", after.value());
    }
    PlainJson.println(terminal(), line);
  }

  private void print(List<Range> ranges) {
    if (!ranges.isEmpty()) {
      var table = new Table(">OFFSET", ">BYTES");
      ranges.forEach(range -> table.row(range.offset(), range.sizeBytes()));
      table.print(terminal());
    }
    long sizeBytes = ranges.stream().mapToLong(Range::sizeBytes).sum();
    terminal().flush();
    terminal()
        .note(
            "%s changed, in %s."
                .formatted(Text.bytes(sizeBytes), Text.count(ranges.size(), "range")));
  }
}
