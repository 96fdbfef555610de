package dev.loam.cli.log;

import picocli.CommandLine.Command;

/** The group of commands on event logs. */
@Command(
    name = "log",
    description = "Append to, print, follow and trim event logs.",
    subcommands = {
      AppendCommand.class,
      CatCommand.class,
      FollowCommand.class,
      ListCommand.class,
      EpochsCommand.class,
      RollCommand.class,
      TrimCommand.class,
      DeleteCommand.class,
    })
public final class LogCommand {}
