package dev.loam.cli.admin;

import dev.loam.arena.Store;
import dev.loam.cli.frame.JsonOption;
import dev.loam.cli.frame.LoamCommand;
import dev.loam.cli.frame.ProgressBar;
import dev.loam.cli.frame.StoreAccess;
import dev.loam.cli.frame.Text;
import dev.loam.snapshot.admin.Admin;
import java.nio.file.Path;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

/** {@code loam compact}. */
@Command(
    name = "compact",
    description = {
      "Give a store's unused space back to the file system.",
      "Works in place, and is safe to interrupt. Readers may stay; a program that is writing the"
          + " store must have called Admin.serve(store), or stop first."
    },
    footer = "  loam compact app.loam")
public final class CompactCommand extends LoamCommand {
  private record Space(long sizeBytes, long diskBytes) {
    Space(Store store) {
      this(store.statistics().sizeBytes(), store.statistics().diskBytes());
    }
  }

  private record Outcome(Path store, Space before, Space after) {}

  @Parameters(paramLabel = "STORE", description = "The store.")
  Path path;

  @Mixin JsonOption json;

  @Override
  protected void run() {
    Outcome outcome = compact();
    json.print(terminal(), outcome, () -> print(outcome.before(), outcome.after()));
  }

  private Outcome compact() {
    try (Admin admin = StoreAccess.tend(path);
        ProgressBar bar = terminal().progress("Compacting")) {
      var before = new Space(admin.store());
      admin.compact(bar);
      return new Outcome(path, before, new Space(admin.store()));
    }
  }

  private void print(Space before, Space after) {
    terminal()
        .println(
            "%s took %s of disk and now takes %s."
                .formatted(path, Text.bytes(before.diskBytes()), Text.bytes(after.diskBytes())));
  }
}
