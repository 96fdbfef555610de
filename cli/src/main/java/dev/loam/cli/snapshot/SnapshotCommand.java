package dev.loam.cli.snapshot;

import picocli.CommandLine.Command;

/** {@code loam snapshot}. */
@Command(
    name = "snapshot",
    description = "Name a heap's commits, compare them and go back to them.",
    subcommands = {
      Create.class,
      Listing.class,
      Restore.class,
      Fork.class,
      Diff.class,
      Delete.class,
      Retain.class
    })
public final class SnapshotCommand {}
