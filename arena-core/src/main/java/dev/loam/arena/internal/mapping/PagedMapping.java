package dev.loam.arena.internal.mapping;

import static dev.loam.arena.spi.Engine.PAGE_BYTES;
import static dev.loam.arena.spi.Engine.WINDOW_BYTES;

import dev.loam.arena.StoreFullException;
import dev.loam.arena.internal.os.Capture;
import dev.loam.arena.internal.os.NativeBuffer;
import dev.loam.arena.internal.os.Region;
import dev.loam.arena.internal.state.ArenaRecord;
import dev.loam.arena.internal.state.Effects;
import dev.loam.arena.internal.txn.Draft;
import dev.loam.arena.spi.Headroom;
import dev.loam.arena.spi.PagedArena;
import dev.loam.arena.spi.Transaction;
import java.lang.foreign.MemorySegment;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.Semaphore;
import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;

/** A paged arena that takes plain stores. A commit is a capture, a transaction and a settling. */
public final class PagedMapping extends MappedArena implements PagedArena {
  /** Its threads soon end, as each holds Loam's class loader and that of whoever started it. */
  private static final Executor COMMITTERS =
      new ThreadPoolExecutor(
          0,
          Integer.MAX_VALUE,
          1,
          TimeUnit.SECONDS,
          new SynchronousQueue<>(),
          Thread.ofPlatform().name("loam-commit-", 1).daemon().factory());

  private final WriteAccess access;

  /** Taken from a capture to its outcome, and for whatever must not come between them. */
  private final Semaphore idle = new Semaphore(1);

  private volatile long sizeBytes;

  /** The size at the last commit. A rollback reads it here, as taking a lock needs memory. */
  private volatile long committedBytes;

  private boolean isSettled;

  private PagedMapping(WriteAccess access, Region region, ArenaRecord arena) {
    super(access.mappings(), region, access.ledger().parts().state(), arena);
    this.access = access;
    this.sizeBytes = arena.sizeBytes();
    this.committedBytes = sizeBytes;
  }

  /** Maps an arena. The caller holds the turn. */
  public static PagedArena open(
      WriteAccess access, ArenaRecord arena, Region.Mode mode, long address, long capacityBytes) {
    var slots = access.ledger().parts().pool().map();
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
  public boolean tryWrite(long offset, MemorySegment source) {
    return region.tryForce(offset, source);
  }

  @Override
  public void openToKernel(long offset, long lengthBytes) {
    region.openWindows(offset, lengthBytes);
  }

  @Override
  public long dirtyPageCount() {
    return region.dirtyPageCount();
  }

  @Override
  public void commit(Consumer<Transaction> also) {
    capture(also).run();
  }

  @Override
  @SuppressWarnings("ThreadPriorityCheck")
  public CompletableFuture<Void> commitAsync(Consumer<Transaction> also) {
    var outcome = new CompletableFuture<Void>();
    var commit = new Runnable[1];
    Runnable task = // Made first, since nothing may fail between the capture and its outcome.
        () -> {
          Thread.yield(); // Waking this thread may have taken the processor from the writer.
          try {
            commit[0].run();
            outcome.complete(null);
          } catch (Throwable e) {
            outcome.completeExceptionally(e);
          }
        };
    commit[0] = capture(also);
    try {
      COMMITTERS.execute(task);
    } catch (OutOfMemoryError noThread) {
      task.run();
    }
    return outcome;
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
      access.ledger().ensureWritable();
      region.rollback();
      sizeBytes = committedBytes;
    } finally {
      idle.release();
    }
  }

  @Override
  public void close() {
    if (!mappings.gate().isMyTurn()) {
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
  void follow(Effects effects, Iterable<Integer> windows) {
    if (effects.isReplaced(arena().id())) {
      region.rollback();
      sizeBytes = arena().sizeBytes();
    }
    committedBytes = arena().sizeBytes();
    raiseSize(committedBytes);
    super.follow(effects, windows);
  }

  private synchronized void raiseSize(long leastBytes) {
    sizeBytes = Math.max(sizeBytes, leastBytes);
  }

  /** Captures the changes, and returns the rest of the commit, which must be run once. */
  private Runnable capture(Consumer<Transaction> also) {
    Objects.requireNonNull(also, "also");
    becomeBusy();
    boolean isCaptured = false;
    try {
      access.ledger().ensureWritable();
      long capturedBytes = sizeBytes;
      List<Capture> captures = region.capture();
      isCaptured = true;
      return () -> {
        isSettled = false;
        try {
          access.cleaner().transact(arena(), draft -> draft(draft, captures, capturedBytes, also));
        } finally {
          if (!isSettled) {
            region.abandon();
          }
          idle.release();
        }
      };
    } catch (RuntimeException | Error e) {
      if (isCaptured) {
        region.abandon();
      }
      idle.release();
      throw e;
    }
  }

  private void draft(
      Draft draft, List<Capture> captures, long capturedBytes, Consumer<Transaction> also) {
    ensureOpen(); // Closing frees the captured pages.
    draft.setCommitting(arena());
    List<Long> spareSlots = access.planner().plan(draft, arena(), captures, capturedBytes);
    StoreTransaction.run(mappings, draft, also);
    draft.whenDurable(region::beginSettling);
    draft.whenApplied(
        () -> {
          isSettled = true;
          committedBytes = arena().sizeBytes();
          region.settle();
          access.ledger().parts().pool().release(spareSlots);
        });
  }

  private void zeroPages(long from, long to) {
    for (long at = from, next; at < to; at = next) {
      next = Math.min(to, (at / PAGE_BYTES + 1) * PAGE_BYTES);
      if (MemorySegment.mismatch(memory(), at, next, NativeBuffer.ZEROS, 0, next - at) >= 0) {
        memory().asSlice(at, next - at).fill((byte) 0);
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
    if (!mappings.gate().isMyTurn()) {
      idle.acquireUninterruptibly();
    } else if (!idle.tryAcquire()) { // The commit under way needs the turn, and would never end.
      throw new IllegalStateException(subject() + " cannot wait for its commit in a transaction.");
    }
  }
}
