package dev.loam.allocator.internal;

import dev.loam.arena.spi.Headroom;
import dev.loam.arena.spi.Image;
import dev.loam.arena.spi.PagedArena;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/**
 * Pins a live heap's last commit when a reader first wants it, and keeps it pinned until the next
 * commit.
 */
final class LastCommit {
  /** A commit of fewer pages than this only adds to the journal. */
  private static final int BULK_PAGES = 96;

  private final LiveHeap heap;
  private final PagedArena arena;
  private final Uncommitted uncommitted;
  private final AtomicReference<@Nullable SharedCommit> latest = new AtomicReference<>();

  /** The last durable commit. Used only while the latest commit is on its way to the disk. */
  private final AtomicReference<@Nullable SharedCommit> durable = new AtomicReference<>();

  private volatile boolean hasReaders;

  LastCommit(LiveHeap heap, PagedArena arena, Uncommitted uncommitted) {
    this.heap = heap;
    this.arena = arena;
    this.uncommitted = uncommitted;
    dropStale(); // Links the VarHandles now, as their first use allocates memory.
  }

  /** Returns the last commit, or the last durable one. The caller releases it. */
  SharedCommit acquire(boolean isDurable) {
    if (!isDurable) {
      return acquire(latest, false);
    }
    if (arena.isDurable()) {
      SharedCommit commit = acquire(latest, false);
      if (arena.isDurable()) {
        return commit;
      }
      commit.release();
    }
    return acquire(durable, true);
  }

  /**
   * Pins the last commit before a bulk commit begins, since a reader could not pin it during the
   * bulk commit's sync.
   */
  void pinIfBulk() {
    if ((hasReaders || heap.isIndirect) && arena.hasDirtyPages(BULK_PAGES)) {
      acquire(false).release();
    }
  }

  /** Returns whether {@link #acquire} would find the last commit pinned. */
  boolean isPinned() {
    SharedCommit known = latest.get();
    return known != null && isCurrent(known, false);
  }

  /** Releases the commits that no new reader could use. Called after each change of content. */
  void dropStale() {
    dropUnless(latest, false);
    dropUnless(durable, true);
  }

  private SharedCommit acquire(AtomicReference<@Nullable SharedCommit> slot, boolean isDurable) {
    SharedCommit known = slot.get();
    if (known != null && isCurrent(known, isDurable) && known.tryRetain()) {
      return known;
    }
    Headroom.ensure();
    hasReaders = true;
    SharedCommit fresh = pin(isDurable);
    if (fresh.tryRetain() && !slot.compareAndSet(known, fresh)) {
      fresh.release();
    } else {
      if (known != null) {
        known.release();
      }
      dropUnless(slot, isDurable); // The writer may just have run dropStale and missed it.
    }
    return fresh;
  }

  private SharedCommit pin(boolean isDurable) {
    long generation = heap.liveGeneration();
    long cleanPeriod = uncommitted.cleanPeriod();
    long period = isDurable ? Uncommitted.DIRTY : uncommitted.lend();
    long version = arena.version(isDurable);
    Image image = arena.pin(isDurable);
    try {
      var loan =
          period == Uncommitted.DIRTY
              ? null
              : new Loan(heap, arena, arena.memory(), uncommitted, period);
      return new SharedCommit(heap, new CommitPages(image, loan), version, generation, cleanPeriod);
    } catch (Error e) {
      image.close();
      throw e;
    }
  }

  private boolean isCurrent(SharedCommit commit, boolean isDurable) {
    long cleanPeriod = uncommitted.cleanPeriod();
    return commit.version == arena.version(isDurable)
        && commit.generation == heap.liveGeneration()
        && (isDurable || cleanPeriod == Uncommitted.DIRTY || cleanPeriod == commit.cleanPeriod)
        && !heap.isClosed();
  }

  private void dropUnless(AtomicReference<@Nullable SharedCommit> slot, boolean isDurable) {
    SharedCommit known = slot.get();
    if (known != null && !isCurrent(known, isDurable) && slot.compareAndSet(known, null)) {
      known.release();
    }
  }
}
