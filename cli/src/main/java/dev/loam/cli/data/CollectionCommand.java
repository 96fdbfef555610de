package dev.loam.cli.data;

import picocli.CommandLine.Command;

/** The group of commands that read collections. */
@Command(
    name = "collection",
    description = "List a heap's collections, and print what they hold as JSON.",
    subcommands = {ListCollections.class, Get.class, Dump.class})
public final class CollectionCommand {}
