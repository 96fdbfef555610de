package dev.loam.arena.internal.txn;

import dev.loam.arena.internal.device.Places;
import dev.loam.arena.internal.journal.JournalWriter;
import dev.loam.arena.internal.os.Platform;
import dev.loam.arena.internal.pending.Layer;
import dev.loam.arena.internal.segment.SlotPool;
import dev.loam.arena.internal.state.ArenaRecord;
import dev.loam.arena.internal.state.StoreState;
import java.util.HashMap;
import java.util.Map;

/**
 * Measures how near the next checkpoint is. One is due when the chain has reached its share of the
 * checkpoint interval, or when its layers or the unsaved index nodes take too much memory. A
 * chain's layers are written back while the next chain fills, so recovery may have to read two
 * chains, and each then gets half of the interval.
 */
public final class Pacing {
  /** Unsaved nodes are on the Java heap, so their number needs a bound too. */
  private static final int MAX_UNSAVED_NODES = 16_384;

  /** Each snapshot starts a layer, and reading a page looks in all of them. */
  private static final int MAX_CHAIN_LAYERS = 16;

  /**
   * With fewer records than this between checkpoints, more than one sync in a hundred would wait
   * for a checkpoint's writes, so those are started early.
   */
  private static final int RARE_ENOUGH = 120;

  /** At least what writing one page back adds to the journal. */
  private static final int PAGE_RECORD_BYTES = 32;

  /**
   * A commit that zeroes this much, or half as much as its heap has in layers, is written back at
   * once, so that the disk gets the space back.
   */
  private static final long MUCH_FREED_BYTES = 16 << 20;

  /** Queued commits look for upkeep to do only when the chain has filled by this much more. */
  private static final double LOOK_STEP = 1.0 / 4096;

  private static final long LEAST_DEFAULT_BYTES = 32 << 20;

  /** The layers hold an interval's changes in memory. */
  private static final long MOST_DEFAULT_BYTES =
      Math.clamp(Platform.memoryBytes() / 16, LEAST_DEFAULT_BYTES, 256 << 20);

  private final StoreState state;
  private final JournalWriter journal;
  private final SlotPool pool;
  private final long awayLimit;
  private final boolean followsHeaps;
  private final Map<ArenaRecord, Long> newPagesByHeap = new HashMap<>();
  private long wishedBytes;
  private long intervalBytes;
  private long measuredAtSlot = -1;

  /** The last transaction of the last checkpoint, or before opening. */
  private long chainStart;

  private long earlierPageCount;
  private long newPageCount;
  private double memoryFullness;
  private double layerFullness;
  private long changedPageCount;
  private long workBytes;
  private boolean hasFreedMuch;
  private double lastFullness;
  private volatile boolean isUpkeepDue = true;

  /**
   * Makes the pacing of a store that was just opened.
   *
   * @param chosenBytes the interval that the user chose, or 0
   * @param awayLimit how many away and pending pages one heap may have
   */
  public Pacing(Parts parts, long chosenBytes, long awayLimit) {
    this.state = parts.state();
    this.journal = parts.journal();
    this.pool = parts.pool();
    this.awayLimit = awayLimit;
    this.followsHeaps = chosenBytes == 0;
    this.wishedBytes = followsHeaps ? LEAST_DEFAULT_BYTES : chosenBytes;
    this.intervalBytes = wishedBytes;
    afterCheckpoint();
  }

  /** Returns how much of the journal one chain may take. */
  long chainLimitBytes() {
    return earlierPageCount + newPageCount == 0 ? intervalBytes : intervalBytes / 2;
  }

  /** Returns how many pages to write back at a time: at most about a millisecond's work. */
  int stepPages() {
    return Math.clamp(chainLimitBytes() >> 14, 4, WriteBack.STEP_PAGES);
  }

  /** Returns how much of the journal is worth keeping for reuse after a checkpoint. */
  long idleJournalBytes() {
    return Math.max(0, intervalBytes - journal.sizeBytes());
  }

  /** Returns a number that reaches 1 when a checkpoint is due. */
  double fullness() {
    return Math.max(sizeFullness(), layerFullness);
  }

  /** Returns the part of {@link #fullness} that jumps with each layer after the first. */
  double layerFullness() {
    return layerFullness;
  }

  /** Returns the part of {@link #fullness} that grows with the size of the changes. */
  double sizeFullness() {
    return Math.max(
        Math.max((double) journal.chainBytes() / chainLimitBytes(), memoryFullness),
        (double) state.forest().unsavedCount() / MAX_UNSAVED_NODES);
  }

  /** Returns whether a layer is older than the chain, and so due to be written back during it. */
  boolean isEarlier(Layer layer) {
    return layer.firstTransaction() <= chainStart;
  }

  long chainStart() {
    return chainStart;
  }

  /** Returns how many pages the layers of earlier chains had when this chain began. */
  long earlierPageCount() {
    return earlierPageCount;
  }

  /**
   * Returns how much journal space a transaction must leave unused, so that on a full disk there is
   * still room to write layers back and to record a deletion.
   */
  long spareBytes(Draft.Purpose purpose) {
    return switch (purpose) {
      case ORDINARY ->
          Places.SLOT_BYTES / 2 + (earlierPageCount + newPageCount) * PAGE_RECORD_BYTES;
      case WRITING_BACK -> Places.SLOT_BYTES / 8;
      case FREEING -> 0;
    };
  }

  /**
   * Returns whether enough has changed since {@link #takeWorkBytes} that {@link Upkeep} may have
   * work. It needs no turn.
   */
  boolean isUpkeepDue() {
    return isUpkeepDue;
  }

  /**
   * Returns how much has been written since the last call. Cleaning is done in proportion to it.
   */
  long takeWorkBytes() {
    long taken = workBytes;
    workBytes = 0;
    lastFullness = fullness();
    isUpkeepDue = false;
    return taken;
  }

  /** Returns how many pages commits have changed since the last call. */
  long takeChangedPageCount() {
    long taken = changedPageCount;
    changedPageCount = 0;
    return taken;
  }

  /** Returns whether a commit since the last call has freed enough to be written back at once. */
  boolean takeHasFreedMuch() {
    boolean taken = hasFreedMuch;
    hasFreedMuch = false;
    return taken;
  }

  void afterCheckpoint() {
    chainStart = state.transaction();
    earlierPageCount = state.catalog().layers().stream().mapToLong(Layer::pageCount).sum();
    newPageCount = 0;
    newPagesByHeap.clear();
    memoryFullness = 0;
    layerFullness = 0;
  }

  void afterTransaction(Draft draft) {
    long recordBytes = draft.operations().sizeBytes();
    ArenaRecord committed = draft.committing();
    if (committed != null) {
      afterCommit(committed);
      changedPageCount += draft.changedBytes() / Places.BLOCK_BYTES;
      long pendingBytes = committed.layers().pageCount() * Places.BLOCK_BYTES;
      hasFreedMuch |=
          draft.purpose() == Draft.Purpose.FREEING
              && draft.changedBytes()
                  >= Math.clamp(pendingBytes / 2, Places.SLOT_BYTES, MUCH_FREED_BYTES);
    }
    if (draft.purpose() != Draft.Purpose.WRITING_BACK && draft.movedBytes() == 0) {
      workBytes +=
          Math.max(Places.BLOCK_BYTES, draft.mayQueue() ? recordBytes : draft.changedBytes());
    }
    long slot = journal.chainBytes() / Places.SLOT_BYTES;
    if (slot != measuredAtSlot) {
      measuredAtSlot = slot;
      long affordableBytes =
          Math.max(Places.SLOT_BYTES / 2, (pool.freeBytes() + journal.sizeBytes()) / 8);
      intervalBytes = Math.min(wishedBytes, affordableBytes);
    }
    if (!draft.mayQueue()
        || hasFreedMuch
        || workBytes >= Places.SLOT_BYTES / 4
        || Math.abs(fullness() - lastFullness) >= LOOK_STEP) {
      isUpkeepDue = true;
    }
    if (committed == null && recordBytes * RARE_ENOUGH > intervalBytes) {
      state.volume().startWriteback();
    }
  }

  /**
   * Scattered changes make each chain rewrite most of a heap, so a larger heap needs a longer
   * interval to keep the same share of the disk's time.
   */
  private void afterCommit(ArenaRecord heap) {
    if (followsHeaps) {
      wishedBytes = Math.clamp(2 * heap.sizeBytes(), wishedBytes, MOST_DEFAULT_BYTES);
    }
    long pageCount = 0;
    int layerCount = 0;
    for (Layer layer : heap.layers().list()) {
      pageCount += isEarlier(layer) ? 0 : layer.pageCount();
      layerCount += isEarlier(layer) ? 0 : 1;
    }
    Long counted = newPagesByHeap.put(heap, pageCount);
    newPageCount += pageCount - (counted == null ? 0 : counted);
    layerFullness = Math.max(layerFullness, (layerCount - 1.0) / (MAX_CHAIN_LAYERS - 1));
    if (heap.sizeBytes() / Places.BLOCK_BYTES > awayLimit) {
      long room = Math.max(awayLimit / 8, awayLimit - heap.tree().awayCount());
      memoryFullness = Math.max(memoryFullness, 2.0 * pageCount / room);
    }
  }
}
