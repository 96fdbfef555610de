package dev.loam.cli.noun;

import dev.loam.cli.frame.CommandException;
import dev.loam.cli.frame.LoamCommand;
import dev.loam.cli.frame.OutputFile;
import dev.loam.cli.frame.Terminal;
import dev.loam.nouns.Jam;
import java.io.IOException;
import java.nio.file.Path;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

/** {@code loam noun export}. */
@Command(
    name = "export",
    description = {
      "Write a noun as a jam file.",
      "Vere takes a portable snapshot's event number from its name, so call one NUMBER.jam."
    },
    footer = {
      "  loam noun export ship.loam pill solid.pill",
      "  loam noun export ship.loam rock zod/.urb/roc/1234.jam"
    })
final class ExportCommand extends LoamCommand {
  @Mixin RootChoice choice;

  @Parameters(
      index = "2",
      paramLabel = "FILE",
      description = "The file to write, or - for standard output.")
  Path file;

  @Mixin AxisOption axis;

  @Override
  protected void run() throws IOException {
    if (Terminal.isStandard(file) && terminal().outIsScreen()) {
      throw new CommandException("A jam is not text. Name a file, or redirect standard output.");
    }
    choice.read(
        axis.value,
        noun -> {
          try (OutputFile out = terminal().create(file)) {
            Jam.jam(noun, out.stream());
            out.finish();
          }
          return file;
        });
  }
}
