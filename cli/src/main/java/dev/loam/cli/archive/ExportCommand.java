package dev.loam.cli.archive;

import static java.util.Objects.requireNonNullElse;

import dev.loam.allocator.Heap;
import dev.loam.arena.Store;
import dev.loam.cli.frame.CommandException;
import dev.loam.cli.frame.ExitCode;
import dev.loam.cli.frame.JsonOption;
import dev.loam.cli.frame.LoamCommand;
import dev.loam.cli.frame.OutputFile;
import dev.loam.cli.frame.ProgressBar;
import dev.loam.cli.frame.StoreAccess;
import dev.loam.cli.frame.Terminal;
import dev.loam.snapshot.archive.ArchiveSummary;
import dev.loam.snapshot.archive.Export;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code loam export}. */
@Command(
    name = "export",
    description = {
      "Write a portable archive of a store or of one snapshot.",
      "The archive shows one instant, even beside a writer, and its owner alone can read it."
    },
    footer = {
      "  loam export app.loam monday.loamx",
      "  loam export --since monday.loamx app.loam tuesday.loamx",
      "  loam export --snapshot v2 --since-snapshot v1 app.loam v2.loamx"
    })
public final class ExportCommand extends LoamCommand {
  @Parameters(index = "0", paramLabel = "STORE", description = "The store.")
  Path path;

  @Parameters(
      index = "1",
      paramLabel = "FILE",
      description = "The archive, or - for standard output.")
  Path file;

  @Option(
      names = "--since",
      paramLabel = "ARCHIVE",
      description = "Write only what changed since this earlier archive of the whole store.")
  @Nullable Path baseArchive;

  @Option(names = "--snapshot", paramLabel = "NAME", description = "Export only this snapshot.")
  @Nullable String snapshot;

  @Option(
      names = "--heap",
      paramLabel = "HEAP",
      description = "With --snapshot: its heap. The default is \"" + Heap.DEFAULT_NAME + "\".")
  @Nullable String heapName;

  @Option(
      names = "--since-snapshot",
      paramLabel = "NAME",
      description = "With --snapshot: write only what differs from this other snapshot.")
  @Nullable String baseSnapshot;

  @Option(
      names = "--compress",
      description = "Compress it with Zstandard. Import detects the compression.")
  boolean compresses;

  @Mixin JsonOption json;

  @Override
  protected void run() throws IOException {
    checkUsage();
    Moved moved;
    try (Store store = StoreAccess.read(path);
        InputStream base =
            baseArchive == null ? InputStream.nullInputStream() : terminal().open(baseArchive);
        ProgressBar bar = terminal().progress("Exporting")) {
      moved = Moved.of(write(exportOf(store, base).withCompression(compresses).withProgress(bar)));
    }
    // A sentence on standard output would end up inside an archive that is sent there by any name.
    json.print(terminal(), moved, () -> terminal().note(moved.sentence("Exported")));
  }

  private ArchiveSummary write(Export export) throws IOException {
    Path target = OutputFile.targetOf(file).orElse(null);
    if (target != null) {
      return export.writeOver(target);
    }
    try (OutputFile out = terminal().create(file)) {
      ArchiveSummary summary = export.writeTo(out.stream());
      out.finish();
      return summary;
    }
  }

  private Export exportOf(Store store, InputStream base) {
    if (snapshot == null) {
      Export whole = Export.of(store);
      return baseArchive == null ? whole : whole.since(base, ImportCommand.nameOf(baseArchive));
    }
    Export one =
        Export.ofSnapshot(store, requireNonNullElse(heapName, Heap.DEFAULT_NAME), snapshot);
    return baseSnapshot == null ? one : one.sinceSnapshot(baseSnapshot);
  }

  private void checkUsage() throws IOException {
    refuseIf(
        snapshot == null && (heapName != null || baseSnapshot != null),
        "--heap and --since-snapshot go with --snapshot.");
    refuseIf(
        snapshot != null && baseArchive != null,
        "With --snapshot, name the base with --since-snapshot.");
    if (Terminal.isStandard(file)) {
      refuseIf(json.isOn(), "The archive and --json cannot share standard output.");
      refuseIf(terminal().outIsScreen(), "An archive is not for a terminal; redirect the output.");
    } else if (baseArchive != null && Files.exists(baseArchive) && Files.exists(file)) {
      refuseIf(
          Files.isSameFile(baseArchive, file),
          "An increment is useless without its base; write it to another file.");
    }
  }

  private static void refuseIf(boolean isWrong, String message) {
    if (isWrong) {
      throw new CommandException(ExitCode.USAGE, message);
    }
  }
}
