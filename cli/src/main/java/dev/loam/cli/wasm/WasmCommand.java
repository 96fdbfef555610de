package dev.loam.cli.wasm;

import picocli.CommandLine.Command;

/** The group of commands on WebAssembly instances. */
@Command(
    name = "wasm",
    description = "Run WebAssembly modules whose state outlives the process.",
    subcommands = {
      CreateInstance.class,
      CallInstance.class,
      ListInstances.class,
      ForkInstance.class
    })
public final class WasmCommand {}
