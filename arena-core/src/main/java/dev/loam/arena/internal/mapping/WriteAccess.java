package dev.loam.arena.internal.mapping;

import dev.loam.arena.internal.txn.Cleaner;
import dev.loam.arena.internal.txn.CommitPlanner;
import dev.loam.arena.internal.txn.Ledger;

/** What a writable mapping needs of its store. */
public record WriteAccess(
    Mappings mappings, Ledger ledger, Cleaner cleaner, CommitPlanner planner) {}
