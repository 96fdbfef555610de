package dev.loam.arena.internal.mapping;

import dev.loam.arena.internal.segment.SlotPool;
import dev.loam.arena.internal.state.ArenaRecord;
import dev.loam.arena.internal.state.StoreState;
import dev.loam.arena.internal.txn.CommitPlanner;
import dev.loam.arena.internal.txn.Committer;
import dev.loam.arena.internal.txn.Upkeep;
import dev.loam.arena.spi.Image;
import java.util.function.Supplier;

/** What a writable mapping needs of its store. */
public record WriteAccess(
    Mappings mappings,
    StoreState state,
    SlotPool pool,
    Committer committer,
    CommitPlanner planner,
    Upkeep upkeep) {
  /** Holds an arena's last commit, or its last durable one. */
  public Image pin(Supplier<ArenaRecord> source, boolean isDurable) {
    ArenaRecord view = committer.openView(source, isDurable);
    try {
      return new PinnedImage(mappings, state, view, () -> committer.closeView(view));
    } catch (Error e) {
      committer.closeView(view);
      throw e;
    }
  }
}
