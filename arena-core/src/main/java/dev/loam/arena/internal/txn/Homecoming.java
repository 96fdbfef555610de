package dev.loam.arena.internal.txn;

import static dev.loam.arena.internal.device.Places.BLOCK_BYTES;

import dev.loam.arena.internal.index.Leaf;
import dev.loam.arena.internal.index.Tree;
import dev.loam.arena.internal.os.Scratchpad;
import dev.loam.arena.internal.state.ArenaRecord;
import dev.loam.arena.internal.state.StoreState;
import dev.loam.arena.internal.txn.PageWriter.Target;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.List;

/**
 * Reduces the number of pages that are away. A page moves back to its position in the window's home
 * once that block is free, as after a snapshot is deleted. If none can, and the arena is near its
 * away limit, the window with the most pages away gets a new home.
 */
final class Homecoming {
  private static final int WINDOWS_PER_STEP = 64;

  /** Says that a step reached the arena's end. */
  static final int END = Tree.MAX_WINDOWS;

  private final StoreState state;
  private final WindowPlanner planner;
  private final PageWriter writer;
  private final long awayLimit;

  Homecoming(StoreState state, WindowPlanner planner, long awayLimit) {
    this.state = state;
    this.planner = planner;
    this.writer = new PageWriter(state);
    this.awayLimit = awayLimit;
  }

  /**
   * Drafts about a window's worth of moves, from {@code firstWindow} on.
   *
   * @param savesSpace whether to leave alone what would take more space for being moved
   * @return the window to go on from
   */
  int step(Draft draft, ArenaRecord arena, int firstWindow, boolean savesSpace) {
    List<Integer> windows = windowsWithAwayPages(arena, firstWindow);
    if (windows.isEmpty()) {
      return END;
    }
    draft.touchKeepingContent(arena, List.of());
    int movedCount = 0;
    int densest = windows.getFirst();
    for (int window : windows) {
      if (movedCount >= Leaf.PAGES) {
        return window;
      }
      movedCount += fillDeadBlocks(new Target(draft, arena, window), savesSpace);
      if (state.leaf(arena, window).awayCount() > state.leaf(arena, densest).awayCount()) {
        densest = window;
      }
    }
    if (movedCount == 0 && !savesSpace && arena.tree().awayCount() > awayLimit * 2 / 3) {
      planner.rehome(new Target(draft, arena, densest));
    }
    return windows.size() < WINDOWS_PER_STEP ? END : windows.getLast() + 1;
  }

  private List<Integer> windowsWithAwayPages(ArenaRecord arena, int firstWindow) {
    var windows = new ArrayList<Integer>();
    state
        .nodes()
        .walk(
            arena.tree(),
            (ref, level, first) -> {
              boolean isWanted =
                  ref.awayCount() > 0
                      && first + Tree.span(level) > firstWindow
                      && windows.size() < WINDOWS_PER_STEP;
              if (isWanted && level == 0) {
                windows.add(first);
              }
              return isWanted;
            });
    return windows;
  }

  private int fillDeadBlocks(Target at, boolean savesSpace) {
    Leaf leaf = state.leaf(at.arena(), at.window());
    int count = 0;
    try (Scratchpad pad = Scratchpad.borrow()) {
      for (int page = 0; leaf.home() != 0 && page < Leaf.PAGES; page++) {
        if (!leaf.isAway(page)
            || !state.space().isFree(leaf.homeBlock(page))
            || (savesSpace
                && state.forest().sharing().isShared(at.arena().tree(), at.window(), page))) {
          continue;
        }
        if (state.blocks().readAndVerify(at.arena(), leaf, at.window(), page, 1, pad) >= 0) {
          throw state.blocks().damage(at.arena(), at.window(), page);
        }
        MemorySegment content = leaf.hasData(page) ? pad.bytes().asSlice(0, BLOCK_BYTES) : null;
        state.space().reserve(leaf.homeBlock(page));
        writer.toFreeBlock(at, page, leaf.homeBlock(page), content, leaf.checksum(page));
        at.draft().countMoved(BLOCK_BYTES);
        count++;
      }
    }
    return count;
  }
}
