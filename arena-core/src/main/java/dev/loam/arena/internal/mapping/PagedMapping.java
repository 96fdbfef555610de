package dev.loam.arena.internal.mapping;

import static dev.loam.arena.spi.Engine.PAGE_BYTES;
import static dev.loam.arena.spi.Engine.WINDOW_BYTES;

import dev.loam.arena.StoreFullException;
import dev.loam.arena.internal.os.NativeBuffer;
import dev.loam.arena.internal.os.PagerCapture;
import dev.loam.arena.internal.os.Region;
import dev.loam.arena.internal.state.ArenaRecord;
import dev.loam.arena.internal.txn.CommitPlanner;
import dev.loam.arena.internal.txn.Draft;
import dev.loam.arena.spi.Headroom;
import dev.loam.arena.spi.Image;
import dev.loam.arena.spi.PagedArena;
import dev.loam.arena.spi.Transaction;
import dev.loam.arena.spi.WriteBarrier;
import java.lang.foreign.MemorySegment;
import java.util.BitSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.Semaphore;
import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;

/**
 * The writable mapping of a paged arena, such as a heap. A commit has three steps: {@link #capture}
 * copies what has changed, {@link #order} makes a transaction of it, and {@link #finishCommit}
 * waits until that is durable.
 */
public final class PagedMapping extends MappedArena implements PagedArena {
  /**
   * Runs asynchronous commits. Idle threads end after a second, since each keeps Loam's class
   * loader, and that of whoever started it, from being unloaded.
   */
  private static final Executor COMMITTERS =
      new ThreadPoolExecutor(
          0,
          Integer.MAX_VALUE,
          1,
          TimeUnit.SECONDS,
          new SynchronousQueue<>(),
          Thread.ofPlatform().name("loam-commit-", 1).daemon().factory());

  private final WriteAccess access;

  /**
   * Held from a capture until its transaction is made or dropped. A rollback, a zeroing and the
   * next capture each take it too, and so cannot come in between.
   */
  private final Semaphore idle = new Semaphore(1);

  private volatile long sizeBytes;

  /** The size at the last commit. A rollback reads it here, as taking a lock needs memory. */
  private volatile long committedBytes;

  private final BitSet verifiedPages = new BitSet();
  private volatile boolean usesBarrier;

  // Changed in turn.
  private volatile long contentCount;

  /** The transaction of the last commit, or {@code Long.MAX_VALUE} during {@link #order}. */
  private volatile long lastTransaction;

  private PagedMapping(WriteAccess access, Region region, ArenaRecord arena) {
    super(access.mappings(), region, access.state(), arena);
    this.access = access;
    this.sizeBytes = arena.sizeBytes();
    this.committedBytes = sizeBytes;
  }

  /** Maps an arena. The caller holds the turn. */
  public static PagedArena open(
      WriteAccess access, ArenaRecord arena, Region.Mode mode, long address, long capacityBytes) {
    var slots = access.pool().map();
    var request = new Mappings.Request(mode, address, capacityBytes, slots, true);
    return access
        .mappings()
        .open(arena, request, region -> new PagedMapping(access, region, arena));
  }

  @Override
  public long sizeBytes() {
    return sizeBytes;
  }

  @Override
  public void grow(long wantedBytes) {
    ensureOpen();
    if (wantedBytes > memory().byteSize()) {
      throw new StoreFullException(
          ("%s cannot grow to %d bytes, as only %d of address space are reserved for it. The last"
                  + " commit is intact. Open it again with fewer other heaps open, or under a higher"
                  + " ulimit -v; no heap exceeds 2 TiB.")
              .formatted(subject(), wantedBytes, memory().byteSize()));
    }
    raiseSize(Math.ceilDiv(wantedBytes, PAGE_BYTES) * PAGE_BYTES);
  }

  @Override
  public void zero(long offset, long lengthBytes) {
    Objects.checkFromIndexSize(offset, lengthBytes, memory().byteSize());
    long end = offset + lengthBytes;
    long wholeStart = Math.min(end, Math.ceilDiv(offset, WINDOW_BYTES) * WINDOW_BYTES);
    long wholeEnd = Math.max(wholeStart, end / WINDOW_BYTES * WINDOW_BYTES);
    Headroom.ensureStack();
    whileIdle(
        () -> {
          zeroPages(offset, wholeStart);
          if (wholeEnd > wholeStart) {
            region.zero(
                (int) (wholeStart / WINDOW_BYTES), (int) ((wholeEnd - wholeStart) / WINDOW_BYTES));
          }
          zeroPages(wholeEnd, end);
        });
  }

  @Override
  public WriteBarrier barrier() {
    usesBarrier = true;
    return region.barrier();
  }

  @Override
  public void openToKernel(long offset, long lengthBytes) {
    region.openWindows(offset, lengthBytes);
  }

  @Override
  public boolean hasFailed() {
    return region.hasFailed();
  }

  @Override
  public long dirtyPageCount() {
    return region.dirtyPageCount();
  }

  @Override
  public boolean hasDirtyPages(long count) {
    return region.dirtyPageBound() >= count && region.dirtyPageCount() >= count;
  }

  @Override
  public long beginCommit(Consumer<Transaction> also) {
    Objects.requireNonNull(also, "also");
    CommitPlanner.Commit commit = capture();
    try {
      return order(commit, also);
    } finally {
      idle.release();
    }
  }

  @Override
  public void finishCommit(long transaction) {
    access.committer().awaitDurable(transaction);
    access.upkeep().catchUp(arena());
  }

  @Override
  @SuppressWarnings("ThreadPriorityCheck")
  public CompletableFuture<Void> commitAsync(Consumer<Transaction> also) {
    Objects.requireNonNull(also, "also");
    var outcome = new CompletableFuture<Void>();
    var commit = new CommitPlanner.Commit[1];
    Runnable task = // Made first, since nothing may fail between the capture and its outcome.
        () -> {
          Thread.yield(); // Waking this thread may have taken the processor from the writer.
          try {
            try {
              finishCommit(order(commit[0], also));
            } finally {
              idle.release();
            }
            outcome.complete(null);
          } catch (Throwable e) {
            outcome.completeExceptionally(e);
          }
        };
    commit[0] = capture();
    try {
      COMMITTERS.execute(task);
    } catch (OutOfMemoryError noThread) {
      task.run();
    }
    return outcome;
  }

  @Override
  public Image pin(boolean isDurable) {
    return access.pin(
        () -> {
          ensureOpen();
          return arena();
        },
        isDurable);
  }

  @Override
  public long version(boolean isDurable) {
    return isDurable ? access.committer().durableNumber() : contentCount;
  }

  @Override
  public boolean isDurable() {
    return lastTransaction <= access.committer().durableNumber();
  }

  @Override
  public void awaitCommit() {
    becomeBusy();
    idle.release();
  }

  @Override
  public void rollback() {
    becomeBusy();
    try {
      access.committer().failures().ensureWritable();
      region.rollback();
      sizeBytes = committedBytes;
    } finally {
      idle.release();
    }
  }

  @Override
  public void close() {
    if (!mappings.locks().isMyTurn()) {
      Headroom.ensureStack();
      awaitCommit();
    }
    super.close();
  }

  /** Throws unless the arena can be given content of that size in the transaction being drafted. */
  void requireReplaceable(long newSizeBytes) {
    if (idle.availablePermits() == 0) {
      throw new IllegalStateException(subject() + " cannot be replaced while it commits.");
    }
    if (newSizeBytes > memory().byteSize()) {
      throw new StoreFullException(
          "%s has %d bytes of address space and would need %d. Close it first."
              .formatted(subject(), memory().byteSize(), newSizeBytes));
    }
  }

  @Override
  void follow() {
    super.follow();
    committedBytes = arena().sizeBytes();
    raiseSize(committedBytes);
  }

  /**
   * Shows the content that a restore has given the arena. The region is reset twice, because a
   * store racing with the first reset may have mapped an old window again.
   */
  @Override
  void followReplacement(Set<Integer> windows) {
    region.reset();
    showLayers();
    windows.forEach(layout()::lay);
    region.reset();
    verifiedPages.clear();
    sizeBytes = arena().sizeBytes();
    noteContent();
  }

  @SuppressWarnings("NonAtomicVolatileUpdate")
  private void noteContent() {
    contentCount++;
  }

  private synchronized void raiseSize(long leastBytes) {
    sizeBytes = Math.max(sizeBytes, leastBytes);
  }

  /** Freezes the changes. The caller must {@link #order} them, and then release {@code idle}. */
  private CommitPlanner.Commit capture() {
    becomeBusy();
    boolean isCaptured = false;
    try {
      access.committer().failures().ensureWritable();
      long capturedBytes = sizeBytes;
      PagerCapture capture = region.capture();
      isCaptured = true;
      return new CommitPlanner.Commit(arena(), capture, capturedBytes, verifiedPages);
    } catch (RuntimeException | Error e) {
      if (isCaptured) {
        region.abandon();
      }
      idle.release();
      throw e;
    }
  }

  /**
   * Makes a transaction of captured changes and returns its number. If that fails, the changes
   * count as uncommitted again.
   */
  private long order(CommitPlanner.Commit commit, Consumer<Transaction> also) {
    try {
      Headroom.ensureMemory();
      var transaction = new long[1];
      mappings.locks().goOnInTurn(() -> transaction[0] = orderInTurn(commit, also));
      if (transaction[0] == 0) {
        mappings.locks().ensureOpen();
      }
      return transaction[0];
    } catch (RuntimeException | Error e) {
      region.abandon();
      throw e;
    }
  }

  private long orderInTurn(CommitPlanner.Commit commit, Consumer<Transaction> also) {
    ensureOpen(); // Closing frees the capture.
    boolean isBulk = access.planner().prepareIfBulk(commit);
    access.upkeep().makeRoom(isBulk ? 0 : commit.capture().changes().byteSize());
    long transaction = lastTransaction;
    lastTransaction = Long.MAX_VALUE;
    try {
      transaction =
          access
              .committer()
              .transact(
                  draft -> {
                    draft.join(new Settling(access.planner().plan(draft, commit, isBulk)));
                    StoreTransaction.run(mappings, draft, also);
                  });
      return transaction;
    } finally {
      lastTransaction = transaction;
    }
  }

  /** Tells the pager that its capture is committed. */
  private final class Settling implements Draft.Participant {
    private final List<Long> spareSlots;

    Settling(List<Long> spareSlots) {
      this.spareSlots = spareSlots;
    }

    @Override
    public void committed() {
      region.beginSettling();
    }

    @Override
    public void applied() {
      noteContent();
      region.settle();
      if (!spareSlots.isEmpty()) {
        access.pool().release(spareSlots);
      }
    }
  }

  private void zeroPages(long from, long to) {
    for (long at = from, next; at < to; at = next) {
      next = Math.min(to, (at / PAGE_BYTES + 1) * PAGE_BYTES);
      if (MemorySegment.mismatch(memory(), at, next, NativeBuffer.ZEROS, 0, next - at) >= 0) {
        if (usesBarrier) {
          region.barrier().fill(at, next - at, (byte) 0);
        } else {
          memory().asSlice(at, next - at).fill((byte) 0);
        }
      }
    }
  }

  private void whileIdle(Runnable action) {
    becomeBusy();
    try {
      action.run();
    } finally {
      idle.release();
    }
  }

  private void becomeBusy() {
    if (!mappings.locks().isMyTurn()) {
      idle.acquireUninterruptibly();
    } else if (!idle.tryAcquire()) { // The commit under way needs the turn, and would never end.
      throw new IllegalStateException(subject() + " cannot wait for its commit in a transaction.");
    }
  }
}
