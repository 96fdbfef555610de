package dev.loam.arena.internal.mapping;

import dev.loam.arena.internal.segment.SlotPool;
import dev.loam.arena.internal.state.StoreState;
import dev.loam.arena.internal.txn.CommitPlanner;
import dev.loam.arena.internal.txn.Committer;
import dev.loam.arena.internal.txn.Upkeep;

/** What a writable mapping needs of its store. */
public record WriteAccess(
    Mappings mappings,
    StoreState state,
    SlotPool pool,
    Committer committer,
    CommitPlanner planner,
    Upkeep upkeep) {}
