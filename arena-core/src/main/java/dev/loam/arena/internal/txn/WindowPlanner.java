package dev.loam.arena.internal.txn;

import dev.loam.arena.internal.device.Places;
import dev.loam.arena.internal.index.Leaf;
import dev.loam.arena.internal.index.Ref;
import dev.loam.arena.internal.segment.Addresses;
import dev.loam.arena.internal.state.ArenaRecord;
import dev.loam.arena.internal.state.StoreState;
import dev.loam.arena.internal.txn.PageWriter.Target;
import java.util.BitSet;

/**
 * Chooses the blocks that layers are written back to. A page whose block no other arena shares is
 * overwritten in place. A shared one goes to its position in the window's home if that block is
 * free, and otherwise to any free block, where it is away. A window that would have too many pages
 * away is written whole to a new home.
 */
public final class WindowPlanner implements AutoCloseable {
  /**
   * A window gets a new home before this many of its pages are away. By then half of it has
   * changed, so the new home takes at most twice the space that those pages would.
   */
  static final int MAX_AWAY_PAGES = Leaf.PAGES / 2;

  /** A window that has no home gets one once this many of its pages hold data. */
  private static final int HOME_WORTHY_PAGES = 16;

  private final StoreState state;
  private final long awayLimit;
  private final WindowContent content;
  private final PageWriter writer;
  private final BitSet movers = new BitSet(Leaf.PAGES);

  // What the windows that the draft has so far will come to.
  private long awayPages;
  private int lastFullWindow;

  /** Makes a planner that keeps each arena's away pages under a limit. */
  public WindowPlanner(StoreState state, long awayLimit) {
    this.state = state;
    this.awayLimit = awayLimit;
    this.content = new WindowContent(state);
    this.writer = new PageWriter(state);
  }

  /** Starts on a new draft. */
  void begin(ArenaRecord arena) {
    awayPages = arena.tree().awayCount();
    lastFullWindow = -1;
  }

  /**
   * Drafts the writing back of a window's oldest layers, and returns how many pages they change.
   */
  int writeBack(Target at, int layerCount, Overwrites overwrites) {
    int pageCount = content.loadLayers(at.arena(), at.window(), layerCount);
    Leaf leaf = content.leaf();
    BitSet changed = content.changed();
    int awayCount = chooseMovers(at);
    awayPages -= leaf.awayCount();
    if (!changed.isEmpty() && content.dataPages().isEmpty()) {
      writer.clear(at);
    } else if (needsNewHome(at, awayCount)) {
      writer.toNewHome(at, content);
      lastFullWindow = content.dataPages().get(Leaf.PAGES - 1) ? at.window() : -1;
    } else {
      awayPages += awayCount;
      for (int page = changed.nextSetBit(0); page >= 0; page = changed.nextSetBit(page + 1)) {
        if (movers.get(page)) {
          move(at, page);
        } else {
          writer.inPlace(at, content, page, overwrites);
        }
      }
    }
    return pageCount;
  }

  /** Drafts a new home for a window as it is. */
  void rehome(Target at) {
    content.loadBlocks(at.arena(), at.window());
    writer.toNewHome(at, content);
    at.draft().countMoved(Places.bytes(content.dataPages().cardinality()));
  }

  @Override
  public void close() {
    content.close();
  }

  /** Finds the pages that cannot stay in their blocks, and returns how many will then be away. */
  private int chooseMovers(Target at) {
    Leaf leaf = content.leaf();
    BitSet changed = content.changed();
    movers.clear();
    int awayCount = leaf.awayCount();
    for (int page = changed.nextSetBit(0); page >= 0; page = changed.nextSetBit(page + 1)) {
      boolean moves =
          leaf.block(page) == Addresses.NONE
              || (leaf.isAway(page) && content.isZero(page))
              || canGoHome(leaf, page)
              || state.space().isWithholding()
              || state.forest().sharing().isShared(at.arena().tree(), at.window(), page);
      movers.set(page, moves);
      boolean endsAway =
          leaf.home() == 0
              ? !content.isZero(page)
              : moves ? !canGoHome(leaf, page) : leaf.isAway(page);
      awayCount += (endsAway ? 1 : 0) - (leaf.isAway(page) ? 1 : 0);
    }
    return awayCount;
  }

  private boolean needsNewHome(Target at, int awayCount) {
    boolean addsAway = awayCount > content.leaf().awayCount();
    return awayCount >= MAX_AWAY_PAGES
        || (addsAway && awayPages + awayCount > awayLimit)
        || (content.leaf().home() == 0
            && addsAway
            && (awayCount >= HOME_WORTHY_PAGES || follows(at)));
  }

  /**
   * Returns whether a window continues a home that is full to its end, as the windows of a growing
   * heap do.
   */
  private boolean follows(Target at) {
    int previous = at.window() - 1;
    if (previous == lastFullWindow || previous < 0) {
      return true;
    }
    Ref ref = state.nodes().find(at.arena().tree(), 0, previous);
    return ref != null
        && ref.home() != 0
        && state.leaf(at.arena(), previous).hasData(Leaf.PAGES - 1);
  }

  private void move(Target at, int page) {
    long block = Addresses.NONE;
    if (canGoHome(content.leaf(), page)) {
      block = content.leaf().homeBlock(page);
      state.space().reserve(block);
    } else if (!content.isZero(page)) {
      block = at.draft().reserveAwayBlock();
    }
    writer.toFreeBlock(
        at, page, block, content.isZero(page) ? null : content.page(page), content.checksum(page));
  }

  private boolean canGoHome(Leaf leaf, int page) {
    return leaf.home() != 0 && leaf.isAway(page) && state.space().isFree(leaf.homeBlock(page));
  }
}
