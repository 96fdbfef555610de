package dev.loam.cli.wasm;

import dev.loam.arena.Store;
import dev.loam.cli.frame.LoamCommand;
import dev.loam.cli.frame.StoreAccess;
import dev.loam.cli.frame.Text;
import dev.loam.wasm.WasmInstance;
import dev.loam.wasm.WasmModule;
import dev.loam.wasm.WasmOptions;
import java.nio.file.Path;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

@Command(
    name = "create",
    description = {
      "Make an instance of a module, and run its start function.",
      "The store keeps the module, and is created if it is absent. The module may import WASI, "
          + "which gives it no files or sockets."
    },
    footer = "  loam wasm create app.loam counter counter.wasm")
final class CreateInstance extends LoamCommand {
  @Parameters(index = "0", paramLabel = "STORE", description = "The store.")
  Path path;

  @Parameters(index = "1", paramLabel = "NAME", description = "A name that no heap has.")
  String name;

  @Parameters(index = "2", paramLabel = "MODULE", description = "A .wasm file.")
  Path file;

  @Mixin GuestOptions guest;

  @Override
  protected void run() throws Exception {
    WasmOptions options = guest.on(terminal());
    WasmModule module = WasmModule.read(file);
    try (Store store = StoreAccess.writeOrCreate(path)) {
      var _ = GuestOptions.onDeepStack(() -> WasmInstance.create(store, name, module, options));
    }
    terminal()
        .note(
            "Created instance \"%s\" of %s, with %s to call."
                .formatted(name, module, Text.count(module.exports().size(), "function")));
  }
}
