package dev.loam.arena.internal.txn;

import dev.loam.arena.internal.device.Coordination;
import dev.loam.arena.internal.device.Membership;
import dev.loam.arena.internal.journal.JournalWriter;
import dev.loam.arena.internal.segment.SlotPool;
import dev.loam.arena.internal.state.StoreLocks;
import dev.loam.arena.internal.state.StoreState;

/** The lower layers of a store that is open for writing. */
public record Parts(
    StoreLocks locks,
    StoreState state,
    Membership membership,
    SlotPool pool,
    JournalWriter journal,
    Coordination coordination,
    Counters counters) {}
