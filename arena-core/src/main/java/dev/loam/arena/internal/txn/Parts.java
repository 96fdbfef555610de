package dev.loam.arena.internal.txn;

import dev.loam.arena.internal.device.Membership;
import dev.loam.arena.internal.device.Rendezvous;
import dev.loam.arena.internal.journal.JournalWriter;
import dev.loam.arena.internal.segment.SlotPool;
import dev.loam.arena.internal.state.Gate;
import dev.loam.arena.internal.state.StoreState;

/** The lower layers of a store that is open for writing. */
public record Parts(
    Gate gate,
    StoreState state,
    Membership membership,
    SlotPool pool,
    JournalWriter journal,
    Rendezvous rendezvous,
    Counters counters) {}
