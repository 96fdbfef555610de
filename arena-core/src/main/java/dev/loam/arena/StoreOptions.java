package dev.loam.arena;

import static java.util.Objects.requireNonNull;

import java.util.function.Consumer;

/** How to open a store. Immutable: start from {@link #defaults()} and derive with {@code with…}. */
public final class StoreOptions {
  private static final long MEBIBYTE = 1 << 20;

  private CopyMode copyMode = CopyMode.LAZY;
  private boolean readOnly;
  private boolean create = true;
  private boolean verify;
  private boolean formatDevice;
  private long dirtyLimitBytes;
  private long awayLimitBytes;
  private long checkpointIntervalBytes;

  private StoreOptions() {}

  /** Returns the options that {@link Store#open(java.nio.file.Path)} uses. */
  public static StoreOptions defaults() {
    return new StoreOptions();
  }

  /** Chooses how Loam finds out which pages of a heap have changed, and where it keeps them. */
  public StoreOptions withCopyMode(CopyMode mode) {
    return with(copy -> copy.copyMode = requireNonNull(mode, "mode"));
  }

  /** Opens for reading only, even beside a writer. Such a store is never created or changed. */
  public StoreOptions withReadOnly(boolean value) {
    return with(copy -> copy.readOnly = value);
  }

  /** Chooses whether an absent store is created, as it is by default, or is an error. */
  public StoreOptions withCreate(boolean value) {
    return with(copy -> copy.create = value);
  }

  /** Runs {@link Store#check()} while opening, and refuses a damaged store. */
  public StoreOptions withVerify(boolean value) {
    return with(copy -> copy.verify = value);
  }

  /** Allows a block device that holds no store to be formatted, which destroys what it holds. */
  public StoreOptions withFormatDevice(boolean value) {
    return with(copy -> copy.formatDevice = value);
  }

  /**
   * Sets the memory that one heap's uncommitted pages may take. Beyond it they are written to free
   * space in the store, still uncommitted, so that a commit can be larger than memory.
   */
  public StoreOptions withDirtyLimitBytes(long bytes) {
    return with(copy -> copy.dirtyLimitBytes = atLeast(2 * MEBIBYTE, bytes, "dirty limit"));
  }

  /**
   * Sets the memory that one heap or view may use for private copies of committed pages.
   *
   * <p>Most pages are mapped straight from the file and need no copy. A page needs one if it is
   * <em>away</em>, which means that it is not stored next to its neighbours, as happens when it
   * changes after a snapshot. It also needs one while its latest changes are only in the journal,
   * and a heap keeps copies of pages that it has just written. Near the limit, commits do extra
   * writing to put pages back in order.
   */
  public StoreOptions withAwayLimitBytes(long bytes) {
    return with(copy -> copy.awayLimitBytes = atLeast(2 * MEBIBYTE, bytes, "away limit"));
  }

  /**
   * Sets how much journal an opening may have to read after a crash. That also bounds the memory
   * taken by commits that have not been written back to their blocks.
   */
  public StoreOptions withCheckpointIntervalBytes(long bytes) {
    return with(
        copy -> copy.checkpointIntervalBytes = atLeast(16 << 10, bytes, "checkpoint interval"));
  }

  /** Returns the mode asked for; {@link Store#copyMode()} gives the one in use. */
  public CopyMode copyMode() {
    return copyMode;
  }

  /** Returns whether the store is opened for reading only. */
  public boolean isReadOnly() {
    return readOnly;
  }

  /** Returns whether an absent store is created. */
  public boolean creates() {
    return create;
  }

  /** Returns whether opening checks the whole store. */
  public boolean verifies() {
    return verify;
  }

  /** Returns whether a block device that holds no store is formatted. */
  public boolean formatsDevice() {
    return formatDevice;
  }

  /** Returns the dirty limit, or 0 for a sixteenth of the process's memory, up to 1 GiB. */
  public long dirtyLimitBytes() {
    return dirtyLimitBytes;
  }

  /** Returns the away limit, or 0 for a sixteenth of the process's memory, up to 1 GiB. */
  public long awayLimitBytes() {
    return awayLimitBytes;
  }

  /**
   * Returns the checkpoint interval, or 0 for twice the largest heap, from 32 MiB up to 256 MiB or
   * a sixteenth of the process's memory.
   */
  public long checkpointIntervalBytes() {
    return checkpointIntervalBytes;
  }

  private StoreOptions with(Consumer<StoreOptions> change) {
    var copy = new StoreOptions();
    copy.copyMode = copyMode;
    copy.readOnly = readOnly;
    copy.create = create;
    copy.verify = verify;
    copy.formatDevice = formatDevice;
    copy.dirtyLimitBytes = dirtyLimitBytes;
    copy.awayLimitBytes = awayLimitBytes;
    copy.checkpointIntervalBytes = checkpointIntervalBytes;
    change.accept(copy);
    return copy;
  }

  private static long atLeast(long leastBytes, long bytes, String what) {
    if (bytes < leastBytes) {
      throw new IllegalArgumentException(
          "The %s is %d bytes; give at least %d.".formatted(what, bytes, leastBytes));
    }
    return bytes;
  }
}
