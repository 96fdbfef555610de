package dev.loam.allocator.internal;

import dev.loam.arena.spi.PageStamps;
import dev.loam.arena.spi.WriteBarrier;
import java.lang.invoke.VarHandle;
import org.jspecify.annotations.Nullable;

/**
 * Knows which pages of a live heap have changed since a {@linkplain Uncommitted#period period}
 * began. That takes a table and a little of each store's time, so it starts only with the first
 * period after the heap has had a reader.
 */
final class ChangedPages {
  private static final long NEVER = Long.MAX_VALUE;

  private final WriteBarrier barrier;

  /** Made by a reader, so that ending a commit needs no memory. */
  private volatile @Nullable PageStamps offered;

  private @Nullable PageStamps stamps;

  /** The period from whose start on every change has left a stamp. */
  private volatile long completeSince = NEVER;

  ChangedPages(WriteBarrier barrier) {
    this.barrier = barrier;
  }

  /** Asks for changes to be followed from the next period on. Any thread may call it. */
  void request() {
    if (offered == null) {
      offered = new PageStamps();
    }
  }

  /** Called under the writer lock, before any reader can learn of the period. */
  void begin(long period) {
    PageStamps table = stamps != null ? stamps : offered;
    if (table != null) {
      barrier.stampPagesIn(table);
      stamps = table;
      table.advanceTo(period);
      if (completeSince == NEVER) {
        completeSince = period;
      }
    }
  }

  /** Called before a change that leaves no stamps. */
  void noteAll() {
    completeSince = NEVER;
    VarHandle.storeStoreFence();
  }

  /** Returns whether all that was loaded from a range is as it was when the period began. */
  boolean excludes(long offset, long sizeBytes, long period) {
    PageStamps table = stamps;
    return table != null && table.isOlder(offset, sizeBytes, period) && completeSince <= period;
  }
}
