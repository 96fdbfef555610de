package dev.loam.arena.internal.os;

import static dev.loam.arena.spi.Engine.PAGE_SHIFT;
import static dev.loam.arena.spi.Engine.WINDOW_BYTES;
import static dev.loam.arena.spi.Engine.WINDOW_PAGES;
import static dev.loam.arena.spi.Engine.WINDOW_SHIFT;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static java.util.Objects.checkFromIndexSize;
import static java.util.Objects.checkIndex;
import static java.util.Objects.requireNonNull;

import dev.loam.arena.AccessHint;
import dev.loam.arena.spi.WriteBarrier;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.VarHandle;
import java.lang.ref.Reference;
import java.util.concurrent.locks.LockSupport;
import java.util.concurrent.locks.StampedLock;
import java.util.function.IntSupplier;
import org.jspecify.annotations.Nullable;

/**
 * A range of addresses that the pager serves; see {@code loam.h}. This class checks every argument
 * and outlives the native object, so no call on it can crash.
 */
public final class Region implements AutoCloseable {
  public static final long NOWHERE = 0;
  public static final long ZEROS = 1;

  private static final int CLOSE_ATTEMPTS = 200;
  private static final VarHandle WORD = JAVA_INT.varHandle();

  /** In the order of {@code enum loam_mode}. */
  public enum Mode {
    IMMEDIATE(0),
    LAZY(1),
    KERNEL(2),
    READ_ONLY(3),
    SHARED(4);

    private final int code;

    Mode(int code) {
      this.code = code;
    }
  }

  /** How many private pages a region may hold: uncommitted ones, and copies of committed ones. */
  public record Limits(long dirtyPages, long awayPages) {}

  private final Object subject;
  private final int windowCount;
  private final Arena scope = Arena.ofShared();
  private final StampedLock unmapping = new StampedLock();
  private final MemorySegment memory;
  private final MemorySegment errorWord;
  private final MemorySegment trappedPages;

  /** Each window's set of writable pages, read with no lock to see whether a call is needed. */
  private final MemorySegment writablePages;

  private final long windowStrideBytes;
  private final @Nullable CardBarrier cards;
  private final Mode mode;

  private long handle;

  /**
   * Reserves the addresses.
   *
   * @param subject names the region in messages
   * @param slots supplies the scratch slots of a region that copies on write
   */
  public Region(
      Object subject,
      long address,
      int windowCount,
      Mode mode,
      @Nullable SlotMap slots,
      Limits limits) {
    this.subject = subject;
    this.windowCount = windowCount;
    this.mode = mode;
    var result = new long[1];
    int error =
        PagerLibrary.loam_region_open(
            result,
            address,
            windowCount,
            mode.code,
            slots == null ? 0 : slots.handle(),
            limits.dirtyPages(),
            limits.awayPages());
    if (error != 0) {
      throw new OsException(subject, "reserve " + windowCount + " MiB of address space", -error);
    }
    handle = result[0];
    MemorySegment whole =
        MemorySegment.ofAddress(PagerLibrary.loam_region_address(handle))
            .reinterpret((long) windowCount << WINDOW_SHIFT, scope, null);
    memory = mode == Mode.READ_ONLY ? whole.asReadOnly() : whole;
    errorWord =
        MemorySegment.ofAddress(PagerLibrary.loam_error_word(handle))
            .reinterpret(Integer.BYTES, scope, null);
    trappedPages =
        MemorySegment.ofAddress(PagerLibrary.loam_trapped_pages(handle))
            .reinterpret(Long.BYTES, scope, null);
    long first = PagerLibrary.loam_writable_pages(handle, 0);
    windowStrideBytes = PagerLibrary.loam_writable_pages(handle, 1) - first;
    writablePages =
        MemorySegment.ofAddress(first).reinterpret(windowCount * windowStrideBytes, scope, null);
    cards = slots == null ? null : new CardBarrier(this, handle, scope);
  }

  /** Returns the pager's name for a block of a file. */
  public static long place(int fd, long block) {
    return (fd + 1L) << 40 | block;
  }

  public static int fdOf(long place) {
    return (int) (place >>> 40) - 1;
  }

  public static long blockOf(long place) {
    return place & (1L << 40) - 1;
  }

  /** Returns whether {@link Mode#KERNEL} works in this process. */
  public static boolean hasKernelTracking() {
    return PagerLibrary.loam_probe_kernel_tracking() == 0;
  }

  /** Returns an upper bound on the mappings of all regions. */
  public static long mappingCount() {
    return PagerLibrary.loam_mapping_count();
  }

  public MemorySegment memory() {
    return memory;
  }

  public int windowCount() {
    return windowCount;
  }

  public synchronized void setHomes(int first, int count, long home) {
    checkFromIndexSize(first, count, windowCount);
    check(PagerLibrary.loam_set_homes(handle(), first, count, home), "map its pages");
  }

  public synchronized void setWindow(int index, long home, long[] away) {
    checkIndex(WINDOW_PAGES - 1, away.length);
    checkIndex(index, windowCount);
    check(PagerLibrary.loam_set_window(handle(), index, home, away), "map its pages");
  }

  public synchronized void moveShared(int index, long home) {
    checkIndex(index, windowCount);
    check(PagerLibrary.loam_move_shared(handle(), index, home), "move its pages");
  }

  public synchronized void prepare(long offset, long sizeBytes, boolean forWriting) {
    checkFromIndexSize(offset, sizeBytes, memory.byteSize());
    if (sizeBytes > 0) {
      PagerLibrary.loam_prepare(handle(), offset, sizeBytes, forWriting ? 1 : 0);
    }
  }

  /** In {@link Mode#KERNEL}, lets system calls store into the windows that a range touches. */
  public void openWindows(long offset, long sizeBytes) {
    if (mode != Mode.KERNEL || sizeBytes == 0) {
      return;
    }
    checkFromIndexSize(offset, sizeBytes, memory.byteSize());
    int last = (int) ((offset + sizeBytes - 1) >> WINDOW_SHIFT);
    for (int window = (int) (offset >> WINDOW_SHIFT); window <= last; window++) {
      if (!isWhollyWritable(window)) {
        synchronized (this) {
          PagerLibrary.loam_open_window(handle(), window);
        }
      }
    }
  }

  /** Writes native memory to one window of a shared region. */
  public synchronized void writeShared(long offset, MemorySegment source) {
    checkFromIndexSize(offset, source.byteSize(), memory.byteSize());
    checkFromIndexSize(offset % WINDOW_BYTES, source.byteSize(), WINDOW_BYTES);
    long address = OsFile.addressOf(source);
    try {
      check(
          PagerLibrary.loam_write_shared(handle(), offset, address, (int) source.byteSize()),
          "write");
    } finally {
      Reference.reachabilityFence(source);
    }
  }

  /** Fills native memory from the mapping, or returns false if a page cannot be read there. */
  public boolean tryRead(long offset, MemorySegment target) {
    long source = memory.asSlice(offset, target.byteSize()).address();
    long address = OsFile.addressOf(target);
    int sizeBytes = Math.toIntExact(target.byteSize());
    return whileMapped(() -> PagerLibrary.loam_copy_mapped(source, sizeBytes, address));
  }

  /**
   * Like {@link #tryRead}, but fills {@code target} with the CRC-32C of each page from {@code
   * offset} on.
   */
  public boolean tryChecksum(long offset, MemorySegment target) {
    int count = Math.toIntExact(target.byteSize() / Integer.BYTES);
    long source = memory.asSlice(offset, (long) count << PAGE_SHIFT).address();
    long address = OsFile.addressOf(target);
    return whileMapped(() -> PagerLibrary.loam_checksum_mapped(source, count, address));
  }

  /** Takes, in one call, the page faults that stores to a page-aligned shared range would cause. */
  public synchronized void populate(long offset, long sizeBytes) {
    checkFromIndexSize(offset, sizeBytes, memory.byteSize());
    check(PagerLibrary.loam_populate(handle(), offset, sizeBytes), "grow");
  }

  /** Returns whether the pager has noted an error that is not mended yet. It takes no lock. */
  public boolean hasFailed() {
    return (int) WORD.getVolatile(errorWord, 0L) != 0;
  }

  /** Returns whether stores to a shared region were lost since the last call. It is cheap. */
  public boolean hasLostStores() {
    if (!hasFailed()) {
      return false;
    }
    synchronized (this) {
      check(PagerLibrary.loam_end_diversion(handle()), "map its pages");
    }
    return true;
  }

  /** Returns the write barrier of a region that copies on write. */
  public WriteBarrier barrier() {
    return requireNonNull(cards, "the region takes no stores of its own");
  }

  /** Sets the layers, which the caller keeps open until it sets others or closes the region. */
  public synchronized void setLayers(@Nullable LayerTable layers) {
    PagerLibrary.loam_set_layers(handle(), layers == null ? 0 : layers.address());
  }

  /** Applies a hint to each window that the range touches. */
  public synchronized void advise(long offset, long sizeBytes, AccessHint hint) {
    checkFromIndexSize(offset, sizeBytes, memory.byteSize());
    int advice =
        switch (hint) {
          case NORMAL -> 0;
          case RANDOM -> 1;
          case SEQUENTIAL -> 2;
          case WILL_NEED -> 3;
          case WONT_NEED -> 20; // MADV_COLD. MADV_DONTNEED would drop uncommitted stores.
        };
    int first = (int) (offset >> WINDOW_SHIFT);
    int last = (int) ((offset + sizeBytes - 1) >> WINDOW_SHIFT);
    PagerLibrary.loam_advise(handle(), first, sizeBytes == 0 ? 0 : last - first + 1, advice);
  }

  public synchronized PagerCapture capture() {
    beginTakingMarks();
    var result = new long[4];
    check(PagerLibrary.loam_capture_changes(handle(), result), "keep its uncommitted pages");
    try {
      return PagerCapture.of(result);
    } catch (RuntimeException | Error e) {
      abandon();
      throw e;
    }
  }

  public synchronized void beginSettling() {
    PagerLibrary.loam_begin_settling(handle());
  }

  public synchronized void settle() {
    check(PagerLibrary.loam_settle(handle()), "map its pages");
  }

  /** Abandons a capture. It does nothing on a closed region, since failure handling calls it. */
  public synchronized void abandon() {
    if (handle != 0) {
      PagerLibrary.loam_abandon(handle);
    }
  }

  public synchronized void rollback() {
    beginTakingMarks();
    check(PagerLibrary.loam_rollback(handle()), "map its pages");
  }

  public synchronized void reset() {
    check(PagerLibrary.loam_reset(handle()), "map its pages");
  }

  public synchronized void zero(int first, int count) {
    checkFromIndexSize(first, count, windowCount);
    if (cards != null) {
      cards.announce((long) first * WINDOW_BYTES, (long) count * WINDOW_BYTES);
    }
    check(PagerLibrary.loam_zero(handle(), first, count), "map its pages");
  }

  public synchronized void evacuate(int fd) {
    check(PagerLibrary.loam_evacuate(handle(), fd), "move its uncommitted pages");
  }

  public synchronized long dirtyPageCount() {
    return PagerLibrary.loam_dirty_page_count(handle());
  }

  /** Returns an upper bound on {@link #dirtyPageCount}, by reading two counters. */
  public long dirtyPageBound() {
    return trappedPages.get(JAVA_LONG, 0) + (cards == null ? 0 : cards.markedPageCount);
  }

  @Override
  public synchronized void close() {
    if (handle != 0) {
      // A system call that is blocked on this memory keeps the scope from closing. The addresses
      // must then never be reused, so the pager detaches them from the store and leaves them
      // mapped.
      int keepAddresses = closeScope() ? 0 : 1;
      long stamp = unmapping.writeLock();
      PagerLibrary.loam_region_close(handle, keepAddresses);
      handle = 0;
      unmapping.unlockWrite(stamp);
    }
  }

  synchronized void openPages(long firstPage, int count) {
    checkFromIndexSize(firstPage, count, (long) windowCount * WINDOW_PAGES);
    checkFromIndexSize(firstPage % WINDOW_PAGES, count, WINDOW_PAGES);
    check(PagerLibrary.loam_open_pages(handle(), firstPage, count), "make its pages writable");
  }

  synchronized void expose(int first, int count) {
    checkFromIndexSize(first, count, windowCount);
    check(PagerLibrary.loam_expose(handle(), first, count), "protect its pages");
  }

  private void beginTakingMarks() {
    if (cards == null) {
      return;
    }
    cards.markedPageCount = 0;
    if (cards.mayLackMark) {
      cards.mayLackMark = false;
      int error = PagerLibrary.loam_close_cards(handle());
      if (error != 0) {
        cards.mayLackMark = true;
      }
      check(error, "protect its pages");
    }
  }

  private boolean isWhollyWritable(int window) {
    long all = -1;
    for (int word = 0; word < 4; word++) {
      all &= writablePages.get(JAVA_LONG, window * windowStrideBytes + word * 8L);
    }
    return all == -1;
  }

  /**
   * Runs a read while the region cannot be closed. The read may wait for the disk, so it takes a
   * lock that only {@link #close} waits for.
   */
  private boolean whileMapped(IntSupplier read) {
    long stamp = unmapping.readLock();
    try {
      return handle != 0 && read.getAsInt() == 0;
    } finally {
      unmapping.unlockRead(stamp);
    }
  }

  private boolean closeScope() {
    for (int attempt = 0; attempt < CLOSE_ATTEMPTS; attempt++) {
      try {
        scope.close();
        return true;
      } catch (IllegalStateException inUse) {
        LockSupport.parkNanos(1_000_000);
      }
    }
    return false;
  }

  private long handle() {
    if (handle == 0) {
      throw new IllegalStateException(subject + " is closed.");
    }
    return handle;
  }

  private void check(int error, String action) {
    if (error != 0) {
      throw new OsException(subject, action, -error);
    }
  }
}
