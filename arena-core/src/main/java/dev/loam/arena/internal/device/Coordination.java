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
 * progress in one shared page, and readers say what they need with locks, which die with them.
 * Neither side can make the writer wait.
 *
 * <p>The page is never synced for its own sake. On disk it may lag, but it never leads: a journal
 * that ends before the published transaction has been damaged.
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

  /** For a block device, this boot and the node that the locks are on, hashed; for a file, 0. */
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

  /** Returns whether the writer has begun a transaction that it has not published yet. */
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
   * Writer: comes before its first write to the store.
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

  /** Writer: it has made its last write, and all were synced or are in the journal. */
  public void handOver(long transaction) {
    // If the page has no room for that, the next opening only does some needless work.
    boolean _ = page.tryStore(NODE, seal(0)) && page.tryStore(CLOSED, seal(transaction));
  }

  /** Reader: returns why the writer's locks or pages are not the ones that it sees, or null. */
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

  /** Writer: recovery has ended at {@code transaction}. */
  public void announceWriter(long transaction) {
    publish(transaction);
    locks.tryLock(RECOVERED_LOCK, true);
  }

  /** Writer: it will never finish what it has started, so readers must recover for themselves. */
  public void resign() {
    locks.unlock(RECOVERED_LOCK);
  }

  /** Writer: comes before any look at the locks, so that a reader is either seen or waits. */
  public void start(long transaction) {
    write(STARTED, transaction);
  }

  /** Writer: what it started will not happen. Readers that are not told only wait a moment. */
  public void cancel() {
    boolean _ = page.tryStore(STARTED, seal(published()));
  }

  /** Writer: everything up to {@code transaction} is durable and applied, and nothing is begun. */
  public void publish(long transaction) {
    writeEvenIfFull(PUBLISHED, transaction);
    if (started() > transaction) {
      writeEvenIfFull(STARTED, transaction);
    }
  }

  /** Writer: returns the slot of a device below which readers may have mapped any. */
  public int extent(int device) {
    return (int) Math.min(Integer.MAX_VALUE, read(EXTENTS + (long) device * Long.BYTES));
  }

  /** Writer: leaves word of that for the next writer, which a reader may live to meet. */
  public void setExtent(int device, int endSlot) {
    writeEvenIfFull(EXTENTS + (long) device * Long.BYTES, endSlot);
  }

  /** Writer: one question that spares the others when there is no reader. */
  public boolean hasReaders() {
    return locks.isLockedElsewhere(PINNING_LOCK, Long.MAX_VALUE);
  }

  /** Writer: whether a reader needs, or may be about to need, the content of that version. */
  public boolean isVersionWanted(long version) {
    // In this order, as a reader locks a version before it stops pinning.
    return isLocked(PINNING_LOCK) || isLocked(VERSION_LOCKS + version);
  }

  /** Writer: whether a reader is in doubt. See {@link #setInDoubt}. */
  public boolean isReaderInDoubt() {
    return isLocked(DOUBT_LOCK);
  }

  /** Writer: whether a reader may be at a transaction in {@code [from, to)}. */
  public boolean isStateWanted(long from, long to) {
    return isLocked(REFRESHING_LOCK)
        || locks.isLockedElsewhere(STATE_LOCKS + from, STATE_LOCKS + to);
  }

  /** Reader: while set, the writer keeps every version that it replaces. */
  public void setPinning(boolean value) {
    set(PINNING_LOCK, value);
  }

  /**
   * Reader: it has pinned something while a transaction that knew nothing of that was under way.
   * While set, the writer neither overwrites a block nor reuses one.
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

  /** The kernel may have cleaned the page, and then the store can need space like any write. */
  private void write(long offset, long number) {
    long word = seal(number);
    if (!page.tryStore(offset, word)) {
      try (Scratchpad pad = Scratchpad.borrow()) { // Unlike the store, this says why it fails.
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

  /** A number and its checksum share a word, so that they change together. */
  private long seal(long number) {
    return ((number ^ salt) * GOLDEN & ~NUMBER_MASK) | number;
  }
}
