package dev.loam.cli.inspect;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.loam.arena.Store;
import dev.loam.cli.frame.LoamCommand;
import dev.loam.cli.frame.OutputFile;
import dev.loam.cli.frame.StoreAccess;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Instant;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

/** {@code loam report}. */
@Command(
    name = "report",
    description = {
      "Write a web page that shows how a store's space is used.",
      "It has a map of the segments, occupancy by size class, snapshots, epochs and devices, and"
          + " needs no other file, script or network. It holds names and sizes, but no data."
          + " 'loam info --json' gives the same figures."
    },
    footer = "  loam report app.loam app.html")
public final class ReportCommand extends LoamCommand {
  @Parameters(index = "0", paramLabel = "STORE", description = "The store.")
  Path path;

  @Parameters(index = "1", paramLabel = "FILE", description = "The page, or - for standard output.")
  Path page;

  @Override
  protected void run() throws IOException {
    try (Store store = StoreAccess.read(path);
        OutputFile file = terminal().create(page)) {
      var report = new Report(StoreSummary.of(store), store.devices().list(), Instant.now());
      file.stream().write(report.toHtml().getBytes(UTF_8));
      file.finish();
    }
  }
}
