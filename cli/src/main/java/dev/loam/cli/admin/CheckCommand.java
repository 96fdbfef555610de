package dev.loam.cli.admin;

import dev.loam.arena.CheckReport;
import dev.loam.arena.Store;
import dev.loam.arena.StoreCorruptException;
import dev.loam.cli.frame.CommandException;
import dev.loam.cli.frame.ExitCode;
import dev.loam.cli.frame.JsonOption;
import dev.loam.cli.frame.LoamCommand;
import dev.loam.cli.frame.ProgressBar;
import dev.loam.cli.frame.StoreAccess;
import dev.loam.cli.frame.Text;
import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

/** {@code loam check}. */
@Command(
    name = "check",
    description = {
      "Verify every checksum and structure in a store.",
      "Also verifies that each block is exactly one of metadata, index, data or free. Changes"
          + " nothing, and works beside a writer. Exits with 0 if the store is sound and 1 if it"
          + " is damaged."
    },
    footer = {"  loam check app.loam", "  loam check --json app.loam"})
public final class CheckCommand extends LoamCommand {
  private record Blocks(long metadata, long index, long data, long free) {}

  /** A store too damaged to open has no count of blocks. */
  private record Verdict(
      Path store, boolean sound, List<String> problems, @Nullable Blocks blocks) {}

  @Parameters(paramLabel = "STORE", description = "The store.")
  Path path;

  @Mixin JsonOption json;

  @Override
  protected void run() {
    Verdict verdict = check();
    json.print(terminal(), verdict, () -> print(verdict));
    if (!verdict.sound()) {
      throw new CommandException(
          ExitCode.DAMAGED,
          "%s is damaged: %s. Restore a backup, or copy what is intact with 'loam salvage'."
              .formatted(path, Text.count(verdict.problems().size(), "problem")));
    }
  }

  private Verdict check() {
    try (Store store = StoreAccess.read(path);
        ProgressBar bar = terminal().progress("Checking")) {
      CheckReport report = store.check(bar);
      var blocks =
          new Blocks(
              report.metadataBlocks(),
              report.indexBlocks(),
              report.dataBlocks(),
              report.freeBlocks());
      return new Verdict(path, report.isSound(), report.problems(), blocks);
    } catch (StoreCorruptException e) {
      return new Verdict(path, false, List.of(String.valueOf(e.getMessage())), null);
    }
  }

  private void print(Verdict verdict) {
    verdict.problems().forEach(terminal()::println);
    Blocks blocks = verdict.blocks();
    if (verdict.sound() && blocks != null) {
      terminal()
          .println(
              "%s is sound. Blocks: %s metadata, %s index, %s data, %s free."
                  .formatted(
                      path,
                      Text.number(blocks.metadata()),
                      Text.number(blocks.index()),
                      Text.number(blocks.data()),
                      Text.number(blocks.free())));
    }
  }
}
