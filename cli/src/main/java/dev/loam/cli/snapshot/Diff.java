package dev.loam.cli.snapshot;

import dev.loam.arena.Store;
import dev.loam.cli.frame.StoreAccess;
import dev.loam.cli.frame.Table;
import dev.loam.cli.frame.Text;
import dev.loam.snapshot.Range;
import dev.loam.snapshot.Snapshots;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(
    name = "diff",
    description = "List the ranges of a heap that differ, in whole 4 KiB pages.",
    footer = {
      "  loam snapshot diff app.loam monday tuesday",
      "  loam snapshot diff app.loam before-upgrade"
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

  @Override
  protected void run() {
    try (Store store = StoreAccess.read(path)) {
      Snapshots snapshots = snapshotsIn(store);
      List<Range> ranges = to == null ? snapshots.diff(from) : snapshots.diff(from, to);
      json.print(terminal(), ranges, () -> print(ranges));
    }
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
