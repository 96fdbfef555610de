package dev.loam.arena;

import dev.loam.arena.internal.device.DeviceOpener;
import dev.loam.arena.internal.engine.Opener;
import dev.loam.arena.spi.Engine;
import java.nio.file.Path;
import java.util.UUID;

/**
 * An open store, which holds any number of heaps, logs and snapshots.
 *
 * <p>One {@code Store} at a time may write a file, and any number may read it, in any process. All
 * methods are safe to call from any thread, and an interrupt harms none of them. After {@link
 * #close()}, the store and everything obtained from it throw {@link IllegalStateException}; a
 * change to a read-only store throws {@link UnsupportedOperationException}.
 */
public final class Store implements AutoCloseable {
  private final Engine engine;

  private Store(Engine engine) {
    this.engine = engine;
  }

  /** Opens the store at {@code path} for writing, and creates it if it is absent. */
  public static Store open(Path path) {
    return open(path, StoreOptions.defaults());
  }

  /**
   * Opens the store at {@code path}, recovering it if it was not closed.
   *
   * @throws StoreFormatException if the file is not a store, or a newer Loam wrote it
   * @throws StoreLockedException if the store is open for writing elsewhere
   * @throws StoreCorruptException if the store is cut short or its metadata is damaged
   */
  public static Store open(Path path, StoreOptions options) {
    var store = new Store(Opener.open(path, options, DeviceOpener.SYSTEM));
    if (options.verifies()) {
      store.requireSound();
    }
    return store;
  }

  /** Returns whether a file starts as a store of any version does, or as one of its devices. */
  public static boolean isStore(Path path) {
    return Opener.isStore(path);
  }

  /** Returns the path that the store was opened by. */
  public Path path() {
    return engine.path();
  }

  /** Returns the identity that the store was given when it was created. */
  public UUID id() {
    return engine.id();
  }

  /** Returns whether the store was opened for reading only. */
  public boolean isReadOnly() {
    return engine.isReadOnly();
  }

  /** Returns the copy mode in use, which differs from the one asked for after a fallback. */
  public CopyMode copyMode() {
    return engine.copyMode();
  }

  /** Returns the store's space now, and its work since it was opened. */
  public StoreStatistics statistics() {
    return engine.statistics();
  }

  /** Returns the store's devices. */
  public Devices devices() {
    return engine.devices();
  }

  /** Does {@link #check(Progress)} without reporting progress. */
  public CheckReport check() {
    return check(Progress.NONE);
  }

  /**
   * Reads the whole store. Verifies every checksum, that each block is exactly one of metadata,
   * index, data or free, and the structure of each heap and log. Commits may have to wait for it.
   */
  public CheckReport check(Progress progress) {
    return engine.check(this, progress);
  }

  /** Does {@link #compact(Progress)} without reporting progress. */
  public void compact() {
    compact(Progress.NONE);
  }

  /** Gives unused space back to the file system, in steps between which other threads commit. */
  public void compact(Progress progress) {
    engine.compact(progress);
  }

  /**
   * Syncs the logs, drops uncommitted heap changes and unlocks the file. A second call does
   * nothing.
   */
  @Override
  public void close() {
    engine.close();
  }

  private void requireSound() {
    try {
      CheckReport report = check();
      if (!report.isSound()) {
        throw new StoreCorruptException(
            "%s is damaged. %s Run loam check for the whole list, and loam salvage to copy what is intact."
                .formatted(path(), report.problems().getFirst()));
      }
    } catch (RuntimeException | Error e) {
      close();
      throw e;
    }
  }
}
