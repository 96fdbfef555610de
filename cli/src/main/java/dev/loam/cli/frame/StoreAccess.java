package dev.loam.cli.frame;

import dev.loam.arena.Store;
import dev.loam.arena.StoreOptions;
import dev.loam.snapshot.admin.Admin;
import java.nio.file.Path;

/** The ways in which a command opens a store. */
public final class StoreAccess {
  private StoreAccess() {}

  /** Opens a store for reading, even beside a writer. Never creates or changes it. */
  public static Store read(Path path) {
    return open(path, StoreOptions.defaults().withReadOnly(true));
  }

  /** Opens a store that exists for writing, so that a mistyped name is an error. */
  public static Store write(Path path) {
    return open(path, StoreOptions.defaults().withCreate(false));
  }

  /** Does {@link #write}, or else reaches the program that is writing the store. */
  public static Admin tend(Path path) {
    requireFile(path);
    return Admin.open(path);
  }

  /** Opens a store for writing, and creates it if it is absent. */
  public static Store writeOrCreate(Path path) {
    return open(path, StoreOptions.defaults());
  }

  /** Opens a store with options of the command's own. */
  public static Store open(Path path, StoreOptions options) {
    requireFile(path);
    return Store.open(path, options);
  }

  /** Refuses "-" as the name of a store. */
  public static void requireFile(Path path) {
    if (Terminal.isStandard(path)) {
      throw new CommandException(
          ExitCode.USAGE, "A store cannot be standard input or output; name a file.");
    }
  }
}
