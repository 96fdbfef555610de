package dev.loam.cli.snapshot;

import dev.loam.arena.Store;
import dev.loam.cli.frame.StoreAccess;
import dev.loam.snapshot.Snapshot;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(
    name = "fork",
    description = "Make a new writable heap from a snapshot, sharing its pages.",
    footer = "  loam snapshot fork app.loam before-upgrade experiment")
final class Fork extends Subcommand {
  private record Forked(String heap, Row from) {}

  @Parameters(index = "1", paramLabel = "NAME", description = "The snapshot.")
  String name;

  @Parameters(index = "2", paramLabel = "NEW_HEAP", description = "A name that no heap has.")
  String forkName;

  @Override
  protected void run() {
    try (Store store = StoreAccess.write(path)) {
      Snapshot snapshot = require(store, name);
      snapshotsIn(store).fork(name, forkName);
      report(
          new Forked(forkName, Row.of(snapshot)),
          "Forked heap \"%s\" from %s.".formatted(forkName, snapshot));
    }
  }
}
