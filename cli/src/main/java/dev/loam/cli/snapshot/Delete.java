package dev.loam.cli.snapshot;

import dev.loam.cli.frame.StoreAccess;
import dev.loam.cli.frame.Text;
import dev.loam.snapshot.Snapshot;
import dev.loam.snapshot.admin.Admin;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(
    name = "delete",
    description = "Delete a snapshot, and free the space that it alone holds.",
    footer = "  loam snapshot delete app.loam before-upgrade")
final class Delete extends Subcommand {
  @Parameters(index = "1", paramLabel = "NAME", description = "The snapshot.")
  String name;

  @Override
  protected void run() {
    try (Admin admin = StoreAccess.tend(path)) {
      Snapshot snapshot = require(admin.store(), name);
      Row row = Row.of(snapshot);
      admin.deleteSnapshot(heapName, name);
      report(
          row, "Deleted %s, which held %s.".formatted(snapshot, Text.bytes(row.exclusiveBytes())));
    }
  }
}
