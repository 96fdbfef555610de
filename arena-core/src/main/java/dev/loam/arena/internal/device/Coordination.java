package dev.loam.arena.internal.device;

import static java.lang.foreign.ValueLayout.JAVA_LONG;

import dev.loam.arena.StoreLockedException;
import dev.loam.arena.internal.os.FileMapping;
import dev.loam.arena.internal.os.NativeBuffer;
import dev.loam.arena.internal.os.OsFile;
import dev.loam.arena.internal.os.Platform;
import dev.loam.arena.internal.os.RangeLocks;
import dev.loam.arena.internal.os.Scratchpad;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.VarHandle;
import java.nio.file.Path;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * How a writer and the readers in other processes learn of each other. The writer publishes its
 * progress in one shared page, and readers say what they need with file locks, which the kernel
 * releases when a reader dies. The writer never waits for a reader.
 *
 * <p>Loam never syncs just to make that page durable. Its copy on disk may be behind the journal,
 * but is never ahead of it. So a journal that ends before the published transaction has been
 * damaged.
 */
public final class Coordination implements AutoCloseable {
  /** Well apart from the metadata pages, so that the kernel never writes them out together. */
  private static final long PAGE_OFFSET = Places.SLOT_BYTES / 2;

  private static final long PUBLISHED = 0;
  private static final long STARTED = 8;
  private static final long EXTENTS = 16;
  private static final long CLOSED = EXTENTS + (long) Volume.MAX_DEVICES * Long.BYTES;
  private static final long BOOT = CLOSED + 8;
  private static final long NODE = BOOT + 8;
  private static final VarHandle WORD = JAVA_LONG.varHandle();
  private static final int NUMBER_BITS = 48;
  private static final long GOLDEN = 0x9e3779b97f4a7c15L;
  private static final long NUMBER_MASK = (1L << NUMBER_BITS) - 1;

  private static final long RECOVERED_LOCK = Membership.WRITER_LOCK + 2;
  private static final long PINNING_LOCK = 4;
  private static final long REFRESHING_LOCK = 6;
  private static final long DOUBT_LOCK = 8;
  private static final long STATE_LOCKS = 1L << 60;
  private static final long VERSION_LOCKS = 1L << 61;

  private final Volume volume;
  private final Device primary;
  private final Path path;
  private final RangeLocks locks;
  private final FileMapping page;
  private final Arena scope = Arena.ofShared();
  private final MemorySegment words;
  private final long salt;

  /**
   * For a block device, {@code boot} is a hash of the kernel's boot id, and {@code node} a hash of
   * the device node that the locks are on. For a file, both are 0.
   */
  private final long boot;

  private final long node;

  /** Maps the page, which the primary device must be long enough to hold. */
  public Coordination(Volume volume, UUID storeId, boolean isWriter) {
    this.volume = volume;
    primary = volume.primary();
    path = primary.file().path();
    locks = new RangeLocks(primary.file());
    OsFile.Status status = primary.file().status();
    boot = status.isBlockDevice() ? Platform.bootId().hashCode() & NUMBER_MASK : 0;
    node =
        status.isBlockDevice()
            ? ((status.inodeDevice() * GOLDEN + status.inode()) * GOLDEN)
                >>> (Long.SIZE - NUMBER_BITS)
            : 0;
    page = primary.file().map(PAGE_OFFSET, Places.BLOCK_BYTES, isWriter);
    words = page.bytes().reinterpret(scope, null); // Readers poll it without any lock.
    salt = storeId.getLeastSignificantBits();
  }

  /** Gives the page a block and valid content. */
  public static void format(Device primary) {
    primary.write(PAGE_OFFSET, NativeBuffer.ZEROS.asSlice(0, Places.BLOCK_BYTES));
  }

  /** Returns the last transaction known to be durable and applied, or 0. */
  public long published() {
    return read(PUBLISHED);
  }

  /** Returns whether a live writer has begun {@code transaction}, and has not published it yet. */
  public boolean isBusyUpTo(long transaction) {
    return published() < transaction && started() >= transaction && hasWriter();
  }

  public long started() {
    return read(STARTED);
  }

  /** Returns whether a writer is alive and has finished its recovery. */
  public boolean hasWriter() {
    return isLocked(RECOVERED_LOCK);
  }

  /**
   * Called by a writer before its first write to the store.
   *
   * @return whether the last writer closed the store with nothing failed, at {@code transaction}
   */
  public boolean takeOver(long transaction) {
    boolean wasClosed = transaction > 0 && read(CLOSED) == transaction;
    writeEvenIfFull(CLOSED, 0);
    writeEvenIfFull(BOOT, boot);
    writeEvenIfFull(NODE, node);
    return wasClosed;
  }

  /**
   * Records a clean close. The writer calls it after its last write, once every write is synced or
   * is in the journal.
   */
  public void handOver(long transaction) {
    // If a full disk refuses these stores, the next opening only does some needless work.
    boolean _ = page.tryStore(NODE, seal(0)) && page.tryStore(CLOSED, seal(transaction));
  }

  /**
   * Returns a message if this reader cannot see the writer's locks or pages, and otherwise null.
   */
  public @Nullable String problemForReader() {
    long writersNode = read(NODE);
    if (node != 0 && writersNode != 0 && writersNode != node && read(BOOT) == boot) {
      return path
          + " has a writer that reached the device through another node, so the two cannot see each"
          + " other's locks. Read it through that node; if that writer has died, open the store for writing once.";
    }
    try (Scratchpad pad = Scratchpad.borrow()) {
      long before = published();
      primary.file().read(PAGE_OFFSET + PUBLISHED, pad.bytes().asSlice(0, Long.BYTES));
      long inFile = unseal(pad.bytes().get(JAVA_LONG, 0));
      return inFile == 0 || (inFile >= before && inFile <= published())
          ? null
          : path
              + " was copied for a writer while it was open for reading, as overlayfs does, and this"
              + " reader has the old copy. Close it and open it again.";
    }
  }

  /** Tells readers that the writer has finished its recovery, at {@code transaction}. */
  public void announceWriter(long transaction) {
    publish(transaction);
    locks.tryLock(RECOVERED_LOCK, true);
  }

  /**
   * Tells readers that the writer will never finish what it has started, so that they recover the
   * state for themselves.
   */
  public void resign() {
    locks.unlock(RECOVERED_LOCK);
  }

  /**
   * Announces that the writer is starting a transaction. The writer calls it before it checks the
   * readers' locks, so either it sees a reader's lock, or that reader sees the announcement.
   */
  public void start(long transaction) {
    write(STARTED, transaction);
  }

  /** Withdraws the announcement of {@link #start}. If that fails, readers only wait a moment. */
  public void cancel() {
    boolean _ = page.tryStore(STARTED, seal(published()));
  }

  /**
   * Tells readers that everything up to {@code transaction} is durable and applied, and that no
   * later transaction has begun.
   */
  public void publish(long transaction) {
    writeEvenIfFull(PUBLISHED, transaction);
    if (started() > transaction) {
      writeEvenIfFull(STARTED, transaction);
    }
  }

  /** Returns the slot below which readers may have mapped a device's slots. For the writer. */
  public int extent(int device) {
    return (int) Math.min(Integer.MAX_VALUE, read(EXTENTS + (long) device * Long.BYTES));
  }

  /**
   * Records a device's {@link #extent} for the next writer, since a reader may outlive this one.
   */
  public void setExtent(int device, int endSlot) {
    writeEvenIfFull(EXTENTS + (long) device * Long.BYTES, endSlot);
  }

  /**
   * Returns whether any reader holds a lock. If none does, the writer can skip the other checks.
   */
  public boolean hasReaders() {
    return locks.isLockedElsewhere(PINNING_LOCK, Long.MAX_VALUE);
  }

  /** Returns whether a reader needs, or may be about to need, that version of an arena's base. */
  public boolean isVersionWanted(long version) {
    // In this order, as a reader locks a version before it stops pinning.
    return isLocked(PINNING_LOCK) || isLocked(VERSION_LOCKS + version);
  }

  /** Returns whether a reader is in doubt. See {@link #setInDoubt}. */
  public boolean isReaderInDoubt() {
    return isLocked(DOUBT_LOCK);
  }

  /** Returns whether a reader may be using the state after a transaction in {@code [from, to)}. */
  public boolean isStateWanted(long from, long to) {
    return isLocked(REFRESHING_LOCK)
        || locks.isLockedElsewhere(STATE_LOCKS + from, STATE_LOCKS + to);
  }

  /** Reader: while set, the writer keeps every version that it replaces. */
  public void setPinning(boolean value) {
    set(PINNING_LOCK, value);
  }

  /**
   * Reader: says that it has pinned an arena during a transaction which began too early to see the
   * pin. While set, the writer neither overwrites a block nor reuses one.
   */
  public void setInDoubt(boolean value) {
    set(DOUBT_LOCK, value);
  }

  /** Reader: while set, the writer reuses no slot that it frees. */
  public void setRefreshing(boolean value) {
    set(REFRESHING_LOCK, value);
  }

  /** Reader: while set, the writer keeps the arenas that had this version. */
  public void setVersionWanted(long version, boolean value) {
    set(VERSION_LOCKS + version, value);
  }

  /** Reader: while set, the writer reuses no slot that held data at this transaction. */
  public void setStateWanted(long transaction, boolean value) {
    set(STATE_LOCKS + transaction, value);
  }

  @Override
  public void close() {
    locks.unlockAll();
    scope.close();
    page.close();
  }

  private boolean isLocked(long position) {
    return locks.isLockedElsewhere(position, position + 1);
  }

  private void set(long position, boolean value) {
    if (!value) {
      locks.unlock(position);
    } else if (!locks.tryLock(position, false)) {
      throw new StoreLockedException(
          path + " is locked whole by another program. Try again when it has finished.");
    }
  }

  private long read(long offset) {
    return unseal((long) WORD.getVolatile(words, offset));
  }

  private long unseal(long word) {
    return word == seal(word & NUMBER_MASK) ? word & NUMBER_MASK : 0;
  }

  /**
   * Stores a number in the shared page. If the kernel has written the page out since the last
   * store, this store can need disk space like any write.
   */
  private void write(long offset, long number) {
    long word = seal(number);
    if (!page.tryStore(offset, word)) {
      // Unlike a store to memory, a write says why it fails.
      try (Scratchpad pad = Scratchpad.borrow()) {
        pad.bytes().set(JAVA_LONG, 0, word);
        volume.write(Places.NONE, PAGE_OFFSET + offset, pad.bytes().asSlice(0, Long.BYTES));
      }
    }
  }

  private void writeEvenIfFull(long offset, long number) {
    if (!page.tryStore(offset, seal(number))) {
      volume.ballast().evenIfFull(() -> write(offset, number));
    }
  }

  /** Packs a number and its checksum into one word, so that they change together. */
  private long seal(long number) {
    return ((number ^ salt) * GOLDEN & ~NUMBER_MASK) | number;
  }
}
