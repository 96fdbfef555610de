package dev.loam.cli.snapshot;

import dev.loam.cli.frame.StoreAccess;
import dev.loam.snapshot.Snapshot;
import dev.loam.snapshot.admin.Admin;
import java.util.LinkedHashSet;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(
    name = "create",
    description = {
      "Name a heap's last commit.",
      "Copies no data. The heap's retention rule, if it has one, may delete older snapshots."
    },
    footer = {
      "  loam snapshot create app.loam before-upgrade",
      "  loam snapshot create --heap users app.loam nightly-7"
    })
final class Create extends Subcommand {
  @Parameters(index = "1", paramLabel = "NAME", description = "A name that is not in use.")
  String name;

  @Override
  protected void run() {
    try (Admin admin = StoreAccess.tend(path)) {
      requireHeap(admin.store());
      var expired = new LinkedHashSet<>(snapshotsIn(admin.store()).list());
      admin.createSnapshot(heapName, name);
      snapshotsIn(admin.store()).list().forEach(expired::remove);
      Snapshot created = require(admin.store(), name);
      expired.forEach(old -> terminal().note("The retention rule deleted " + old + "."));
      report(Row.of(created), "Created %s, at event %d.".formatted(created, created.lastEvent()));
    }
  }
}
