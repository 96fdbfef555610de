package dev.loam.cli.wasm;

import dev.loam.arena.Store;
import dev.loam.cli.frame.CommandException;
import dev.loam.cli.frame.ExitCode;
import dev.loam.cli.frame.LoamCommand;
import dev.loam.cli.frame.StoreAccess;
import dev.loam.cli.frame.Text;
import dev.loam.wasm.Signature;
import dev.loam.wasm.WasmInstance;
import dev.loam.wasm.WasmModule;
import dev.loam.wasm.WasmOptions;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "call",
    description = {
      "Call a function of an instance, commit, and print its results, one to a line.",
      "The guest has this command's standard streams, and its output appears once the call is "
          + "durable. A call that traps or is interrupted changes nothing."
    },
    footer = {
      "  loam wasm call app.loam counter add 5",
      "  loam wasm call app.loam counter get --read-only"
    })
final class CallInstance extends LoamCommand {
  private static final int MAX_NAMES_SHOWN = 20;

  @Parameters(index = "0", paramLabel = "STORE", description = "The store.")
  Path path;

  @Parameters(index = "1", paramLabel = "NAME", description = "The instance.")
  String name;

  @Parameters(index = "2", paramLabel = "FUNCTION", description = "An exported function.")
  String function;

  @Parameters(
      index = "3..*",
      paramLabel = "ARG",
      description = "Its arguments, such as 7, -1, 0xff or 2.5.")
  List<String> words = new ArrayList<>();

  @Option(
      names = "--read-only",
      description = "Keep no change. This works beside a program that is writing the store.")
  boolean isReadOnly;

  @Option(
      names = "--argv",
      paramLabel = "TEXT",
      description = "One of WASI's arguments, after the instance's name. It may be repeated.")
  List<String> argv = new ArrayList<>();

  @Mixin GuestOptions guest;

  @Override
  protected void run() throws Exception {
    WasmOptions options =
        guest.on(terminal()).withArguments(Stream.concat(Stream.of(name), argv.stream()).toList());
    try (Store store = isReadOnly ? StoreAccess.read(path) : StoreAccess.write(path)) {
      WasmInstance instance = WasmInstance.open(store, name, options);
      Signature signature = signatureIn(instance.module());
      var arguments = new long[words.size()];
      Arrays.setAll(arguments, i -> Numbers.parse(signature.parameters().get(i), words.get(i)));
      long[] results =
          GuestOptions.onDeepStack(
              () ->
                  isReadOnly
                      ? instance.read(reader -> reader.call(function, arguments))
                      : instance.call(function, arguments));
      for (int i = 0; i < results.length; i++) {
        terminal().println(Numbers.format(signature.results().get(i), results[i]));
      }
    }
  }

  private Signature signatureIn(WasmModule module) {
    Signature signature = module.exports().get(function);
    if (signature == null) {
      List<String> some = module.exports().keySet().stream().limit(MAX_NAMES_SHOWN).toList();
      throw new CommandException(
          "%s: instance \"%s\" has no function \"%s\" to call. It has: %s%s"
              .formatted(
                  path,
                  name,
                  function,
                  some.isEmpty() ? "none" : String.join(", ", some),
                  some.size() < module.exports().size() ? " and more." : "."));
    }
    if (signature.parameters().size() != words.size()) {
      throw new CommandException(
          ExitCode.USAGE,
          "%s is %s, so give it %s."
              .formatted(
                  function, signature, Text.count(signature.parameters().size(), "argument")));
    }
    return signature;
  }
}
