package dev.loam.cli.kafka;

import picocli.CommandLine.Command;

/** The group of commands on replication. */
@Command(
    name = "kafka",
    description = "Replicate logs to standby stores through Kafka.",
    subcommands = {
      ShipCommand.class,
      FollowCommand.class,
      PromoteCommand.class,
      StatusCommand.class,
    })
public final class KafkaCommand {}
