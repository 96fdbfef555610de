package dev.loam.cli.noun;

import picocli.CommandLine.Command;

/** {@code loam noun}. */
@Command(
    name = "noun",
    description = "Keep Urbit's nouns in a heap: jam files, pills and portable snapshots.",
    synopsisSubcommandLabel = "COMMAND",
    subcommands = {ImportCommand.class, ExportCommand.class, MugCommand.class})
public final class NounCommand {}
