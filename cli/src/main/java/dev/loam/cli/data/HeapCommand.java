package dev.loam.cli.data;

import picocli.CommandLine.Command;

/** The group of commands on whole heaps. */
@Command(
    name = "heap",
    description = "List and delete heaps.",
    subcommands = {ListHeaps.class, DeleteHeap.class})
public final class HeapCommand {}
