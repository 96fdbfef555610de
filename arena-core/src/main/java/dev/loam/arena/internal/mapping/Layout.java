package dev.loam.arena.internal.mapping;

import dev.loam.arena.internal.device.Places;
import dev.loam.arena.internal.index.Leaf;
import dev.loam.arena.internal.index.Ref;
import dev.loam.arena.internal.os.Region;
import dev.loam.arena.internal.segment.AddressTable.Range;
import dev.loam.arena.internal.segment.Addresses;
import dev.loam.arena.internal.state.ArenaRecord;
import dev.loam.arena.internal.state.StoreState;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Tells the pager where an arena's pages are. It reads only the leaves that have pages away. */
record Layout(Region region, StoreState state, ArenaRecord arena) {
  void layAll() {
    var run = new Run();
    state
        .nodes()
        .walk(
            arena.tree(),
            (ref, level, window) -> {
              if (level == 0 && window < region.windowCount()) {
                if (isPlain(ref)) {
                  run.add(window, ref.home());
                } else {
                  run.flush();
                  lay(window);
                }
              }
              return true;
            });
    run.flush();
  }

  /** Lays out again the windows that may have pages in segments which have moved. */
  void layMoved(Set<Long> segments) {
    state
        .nodes()
        .walk(
            arena.tree(),
            (ref, level, window) -> {
              if (level == 0 && (ref.awayCount() > 0 || segments.contains(ref.home()))) {
                lay(window);
              }
              return true;
            });
  }

  void lay(int window) {
    if (window >= region.windowCount()) {
      return;
    }
    Ref ref = state.nodes().find(arena.tree(), 0, window);
    long home = ref == null || ref.home() == 0 ? Region.NOWHERE : pagerPlaceOf(ref.home());
    if (ref == null || isPlain(ref)) {
      region.setHomes(window, 1, home);
      return;
    }
    Leaf leaf = state.nodes().leaf(arena.tree(), ref, window);
    if (arena.isTape() && leaf.awayCount() > 0) {
      // Such a window could not be mapped shared, and a store to it would fault for ever.
      throw state.volume().damage("the index of " + arena.tree().owner() + " makes no sense");
    }
    var away = new long[Leaf.PAGES];
    for (int page = 0; page < Leaf.PAGES; page++) {
      long block = leaf.block(page);
      if (leaf.isAway(page) || state.blocks().isOverlaid(block)) {
        away[page] = block == Addresses.NONE ? Region.ZEROS : state.blocks().pagerPlaceOf(block);
      }
    }
    region.setWindow(window, home, away);
  }

  private boolean isPlain(Ref leaf) {
    return leaf.awayCount() == 0 && !state.blocks().hasOverlayIn(leaf.home());
  }

  private long pagerPlaceOf(long segment) {
    return state.volume().toPager(state.blocks().placeOf(Addresses.of(segment, 0)));
  }

  /** Consecutive windows whose homes lie together, which take one call. */
  private final class Run {
    private @Nullable Range range;
    private int firstWindow;
    private long firstHome;
    private int count;

    void add(int window, long home) {
      if (range == null
          || window != firstWindow + count
          || home != firstHome + count
          || home >= range.end()) {
        flush();
        range = home == 0 ? null : rangeOf(home);
        firstWindow = window;
        firstHome = home;
      }
      count++;
    }

    private Range rangeOf(long home) {
      state.blocks().placeOf(Addresses.of(home, 0)); // Reports a home that does not exist.
      return state.space().table().rangeOf(home);
    }

    void flush() {
      if (range != null) {
        long place = range.placeOf(firstHome);
        region.setHomes(firstWindow, count, state.volume().toPager(Places.slotStart(place)));
      }
      range = null;
      count = 0;
    }
  }
}
