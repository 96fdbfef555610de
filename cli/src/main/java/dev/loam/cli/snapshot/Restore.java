package dev.loam.cli.snapshot;

import dev.loam.arena.Store;
import dev.loam.cli.frame.StoreAccess;
import dev.loam.snapshot.Snapshot;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(
    name = "restore",
    description = {
      "Make a heap equal to one of its snapshots.",
      "What the heap holds now is lost, unless a snapshot has it. Logs are not changed, so a state"
          + " machine will apply the later events again."
    },
    footer = "  loam snapshot restore app.loam before-upgrade")
final class Restore extends Subcommand {
  @Parameters(index = "1", paramLabel = "NAME", description = "The snapshot.")
  String name;

  @Override
  protected void run() {
    try (Store store = StoreAccess.write(path)) {
      Snapshot snapshot = require(store, name);
      snapshotsIn(store).restore(name);
      report(
          Row.of(snapshot), "Restored %s, at event %d.".formatted(snapshot, snapshot.lastEvent()));
    }
  }
}
