package dev.loam.cli.wasm;

import dev.loam.arena.Store;
import dev.loam.cli.frame.CommandException;
import dev.loam.cli.frame.Lines;
import dev.loam.cli.frame.LoamCommand;
import dev.loam.cli.frame.StoreAccess;
import dev.loam.cli.frame.Terminal;
import dev.loam.cli.frame.Text;
import dev.loam.wasm.WasmOptions;
import dev.loam.wasm.js.JavaScript;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.StringWriter;
import java.nio.charset.Charset;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The JavaScript shell. */
@Command(
    name = "js",
    description = {
      "Run JavaScript whose variables, closures and promises outlive the process.",
      "With no file, each line of input is a commit, and its value is printed. A file is one commit."
          + " What throws keeps its changes, and what is interrupted leaves none. The store is"
          + " created if it is absent."
    },
    footer = {
      "  loam js app.loam",
      "  echo 'globalThis.n = (globalThis.n ?? 0) + 1' | loam js app.loam",
      "  loam js app.loam setup.js --name tenant-7"
    })
public final class JsCommand extends LoamCommand {
  private static final int MAX_SCRIPT_BYTES = 64 << 20;

  @Parameters(index = "0", paramLabel = "STORE", description = "The store.")
  Path path;

  @Parameters(
      index = "1",
      arity = "0..1",
      paramLabel = "FILE",
      description = "A script to run; \"-\" for all of standard input.")
  @Nullable Path file;

  @Option(
      names = "--name",
      paramLabel = "NAME",
      description = "The instance that holds the state (default: ${DEFAULT-VALUE}).")
  String name = "js";

  @Option(
      names = "--encoding",
      paramLabel = "NAME",
      description = "The script's encoding, if it is not UTF-8 and has no byte-order mark.")
  @Nullable Charset encoding;

  @Mixin GuestOptions guest;

  @Override
  protected void run() throws Exception {
    WasmOptions options = guest.on(terminal());
    String script = file == null ? null : read(file);
    try (Store store = StoreAccess.writeOrCreate(path)) {
      int failureCount =
          GuestOptions.onDeepStack(
              () -> {
                var shell = new Shell(JavaScript.open(store, name, options), terminal());
                return script == null ? shell.readLines(encoding) : shell.runScript(script);
              });
      if (failureCount > 0) {
        throw new CommandException(
            script == null
                ? Text.count(failureCount, "line") + " failed."
                : file + " threw. Its changes up to then are kept.");
      }
    }
  }

  private String read(Path script) throws IOException {
    String label = Terminal.isStandard(script) ? "standard input" : script.toString();
    try (InputStream in = terminal().open(script)) {
      byte[] bytes = in.readNBytes(MAX_SCRIPT_BYTES + 1);
      if (bytes.length > MAX_SCRIPT_BYTES) {
        throw new CommandException(label + ": it is larger than 64 MiB, the limit for a script.");
      }
      var text = new StringWriter();
      new Lines(text).add(new ByteArrayInputStream(bytes), label, encoding);
      return text.toString();
    }
  }
}
