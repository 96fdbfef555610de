package dev.loam.arena.internal.txn;

import static dev.loam.arena.internal.device.Places.BLOCK_BYTES;

import dev.loam.arena.internal.device.Places;
import dev.loam.arena.internal.index.Leaf;
import dev.loam.arena.internal.index.Ref;
import dev.loam.arena.internal.os.Capture;
import dev.loam.arena.internal.segment.Addresses;
import dev.loam.arena.internal.state.ArenaRecord;
import dev.loam.arena.internal.state.StoreState;
import dev.loam.arena.internal.txn.PageWriter.Target;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;

/**
 * Chooses where the changed pages of a commit go. A page that its arena has to itself is
 * overwritten in place. One that is shared goes to its own block at home if that is free, and else
 * away. A window that changed much, or would have too many pages away, gets a new home instead.
 */
public final class CommitPlanner implements AutoCloseable {
  /** No window has this many pages away, so a new home at most doubles what a snapshot holds. */
  static final int MAX_AWAY_PAGES = Leaf.PAGES / 2;

  /** A window on its own earns a home with this many pages. */
  private static final int HOME_WORTHY_PAGES = 16;

  /** Journalled bytes are written twice; past this, writing the window once is cheaper. */
  private static final int MAX_JOURNAL_BYTES = 384 << 10;

  /** The same, once the draft has outgrown a checkpoint interval. */
  private static final int MAX_LATE_BYTES = 64 << 10;

  private final Ledger ledger;
  private final StoreState state;
  private final long awayLimitPages;
  private final WindowDiff diff;
  private final PageWriter writer;
  private final BitSet movers = new BitSet(Leaf.PAGES);
  private long awayPages;

  /** Makes a planner that keeps each arena's away pages under a limit. */
  public CommitPlanner(Ledger ledger, long awayLimitPages) {
    this.ledger = ledger;
    this.state = ledger.parts().state();
    this.awayLimitPages = awayLimitPages;
    this.diff = new WindowDiff(state);
    this.writer = new PageWriter(state);
  }

  /**
   * Drafts a commit.
   *
   * @param sizeBytes the arena's new size, which is raised to cover its data
   * @return the scratch slots of the captures that did not become homes
   */
  public List<Long> plan(Draft draft, ArenaRecord arena, List<Capture> captures, long sizeBytes) {
    var spareSlots = new ArrayList<Long>();
    long endBytes = Math.max(sizeBytes, arena.sizeBytes());
    if (!captures.isEmpty() || endBytes != arena.sizeBytes()) {
      draft.touch(arena);
    }
    awayPages = arena.tree().awayCount();
    for (Capture capture : captures) {
      diff.compute(arena, capture);
      boolean adopted = false;
      if (!diff.changed().isEmpty()) {
        adopted = place(new Target(draft, arena, capture.window()), capture);
        draft.countChanged(Places.bytes(diff.changed().cardinality()));
        long windowStart = (long) capture.window() * Places.SLOT_BYTES;
        endBytes = Math.max(endBytes, windowStart + Places.bytes(diff.changed().length()));
      }
      if (capture.hasSlot() && !adopted) {
        spareSlots.add(state.volume().fromPager(capture.draft()));
      }
    }
    if (endBytes != arena.sizeBytes()) {
      draft.operations().resize(arena.id(), endBytes);
    }
    return spareSlots;
  }

  /** Drafts a new home for a window as it is. */
  void rehome(Draft draft, ArenaRecord arena, int window) {
    MemorySegment pages = diff.readVerified(arena, window);
    BitSet dataPages = diff.dataPages();
    writer.toNewHome(new Target(draft, arena, window), pages, dataPages, diff::checksum);
    draft.countMoved(Places.bytes(dataPages.cardinality()));
  }

  @Override
  public void close() {
    diff.close();
  }

  /** Returns whether the capture's slot became the window's home. */
  private boolean place(Target at, Capture capture) {
    Leaf leaf = diff.leaf();
    BitSet changed = diff.changed();
    movers.clear();
    int awayCount = leaf.awayCount();
    long journalBytes = 0;
    boolean zeroesAny = false;
    for (int page = changed.nextSetBit(0); page >= 0; page = changed.nextSetBit(page + 1)) {
      boolean moves =
          leaf.block(page) == Addresses.NONE
              || canGoHome(leaf, page)
              || state.forest().sharing().isShared(at.arena().tree(), at.window(), page);
      movers.set(page, moves);
      zeroesAny |= diff.isZero(page);
      journalBytes += moves && !diff.isZero(page) ? BLOCK_BYTES : diff.journalBytes(page);
      boolean endsAway =
          leaf.home() == 0
              ? !diff.isZero(page)
              : moves ? !canGoHome(leaf, page) : leaf.isAway(page);
      awayCount += (endsAway ? 1 : 0) - (leaf.isAway(page) ? 1 : 0);
    }
    awayPages -= leaf.awayCount();
    if (zeroesAny && diff.dataPages().isEmpty()) {
      writer.clear(at);
      return false;
    }
    if (needsNewHome(at, capture, awayCount, journalBytes)) {
      return giveNewHome(at, capture);
    }
    awayPages += awayCount;
    for (int page = changed.nextSetBit(0); page >= 0; page = changed.nextSetBit(page + 1)) {
      if (movers.get(page)) {
        move(at, page);
      } else {
        writer.inPlace(at, diff, page);
      }
    }
    return false;
  }

  private boolean needsNewHome(Target at, Capture capture, int awayCount, long journalBytes) {
    boolean addsAway = awayCount > diff.leaf().awayCount();
    boolean isLate = at.draft().sizeBytes() > ledger.intervalBytes();
    return awayCount >= MAX_AWAY_PAGES
        || journalBytes > MAX_JOURNAL_BYTES
        || (addsAway && awayPages + awayCount > awayLimitPages)
        || (isLate && (capture.hasSlot() || diff.spanBytes() > MAX_LATE_BYTES))
        || (diff.leaf().home() == 0 && addsAway && (awayCount >= HOME_WORTHY_PAGES || follows(at)));
  }

  /**
   * Returns whether a window continues a home that is full to its end, as the windows of a growing
   * heap do.
   */
  private boolean follows(Target at) {
    int previous = at.window() - 1;
    if (previous < 0) {
      return true;
    }
    Ref ref = state.nodes().find(at.arena().tree(), 0, previous);
    return ref != null
        && ref.home() != 0
        && state.leaf(at.arena(), previous).hasData(Leaf.PAGES - 1);
  }

  private boolean giveNewHome(Target at, Capture capture) {
    MemorySegment pages = diff.assemble(capture);
    long slot = capture.hasSlot() ? state.volume().fromPager(capture.draft()) : Places.NONE;
    if (slot == Places.NONE || state.volume().unit(Places.device(slot)).isDraining()) {
      writer.toNewHome(at, pages, diff.dataPages(), diff::checksum);
      return false;
    }
    writer.adoptHome(at, slot, pages, capture.pages(), diff.dataPages(), diff::checksum);
    return true;
  }

  private void move(Target at, int page) {
    long block = Addresses.NONE;
    if (canGoHome(diff.leaf(), page)) {
      block = diff.leaf().homeBlock(page);
      state.space().reserve(block);
    } else if (!diff.isZero(page)) {
      block = at.draft().reserveAwayBlock();
    }
    MemorySegment content = diff.isZero(page) ? null : diff.content(at.arena(), at.window(), page);
    writer.toFreeBlock(at, page, block, content, diff.checksum(page));
  }

  private boolean canGoHome(Leaf leaf, int page) {
    return leaf.home() != 0 && leaf.isAway(page) && state.space().isFree(leaf.homeBlock(page));
  }
}
