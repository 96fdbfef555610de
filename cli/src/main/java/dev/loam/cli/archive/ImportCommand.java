package dev.loam.cli.archive;

import dev.loam.cli.frame.JsonOption;
import dev.loam.cli.frame.LoamCommand;
import dev.loam.cli.frame.ProgressBar;
import dev.loam.cli.frame.StoreAccess;
import dev.loam.cli.frame.Terminal;
import dev.loam.snapshot.archive.Import;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

/** {@code loam import}. */
@Command(
    name = "import",
    description = {
      "Read an archive into a store, which is created if it is absent.",
      "Import a full archive first, and then its increments in order. An archive that is cut,"
          + " damaged or on the wrong base, or that would replace other data, changes nothing."
    },
    footer = {"  loam import monday.loamx copy.loam", "  loam import tuesday.loamx copy.loam"})
public final class ImportCommand extends LoamCommand {
  @Parameters(
      index = "0",
      paramLabel = "FILE",
      description = "The archive, or - for standard input.")
  Path file;

  @Parameters(index = "1", paramLabel = "STORE", description = "The store.")
  Path path;

  @Mixin JsonOption json;

  static String nameOf(Path archive) {
    return Terminal.isStandard(archive) ? "Standard input" : archive.toString();
  }

  @Override
  protected void run() throws IOException {
    StoreAccess.requireFile(path);
    Moved moved;
    try (InputStream in = terminal().open(file);
        ProgressBar bar = terminal().progress("Importing")) {
      long sizeBytes = Files.isRegularFile(file) ? Files.size(file) : -1;
      Import archive = Import.of(in, nameOf(file));
      moved = Moved.of(archive.withProgress((done, _) -> bar.advance(done, sizeBytes)).into(path));
    }
    json.print(terminal(), moved, () -> terminal().println(moved.sentence("Imported")));
  }
}
