/**
 * Writing: transactions, checkpoints, the placement of pages, and cleaning.
 *
 * <p>A heap's commit takes this path. {@code CommitPlanner} turns the captured changes into
 * operations in a {@code Draft}. {@code Committer} applies them to the state and has them written
 * to the journal as one record, usually through the {@code CommitQueue}, where several commits
 * share a sync. The commit is then durable, though the heap's own blocks are unchanged. {@code
 * Upkeep} later has {@code WriteBack} bring the changes into those blocks, and {@code Checkpointer}
 * start a new journal.
 *
 * <p>The comments here use these words:
 *
 * <ul>
 *   <li>The <em>turn</em> is the lock that a thread holds to change the store. To run <em>in
 *       turn</em> is to run while holding it.
 *   <li>A <em>page</em> is 4 KiB of an arena, a <em>line</em> 64 bytes of a page, and a
 *       <em>window</em> 256 consecutive pages. On a device, a <em>block</em> holds a page and a
 *       <em>slot</em> holds a window.
 *   <li>A <em>segment</em> is a slot's worth of data with a number that stays the same when it
 *       moves to another slot. A window's <em>home</em> is the segment that has its pages in order.
 *       A page that is stored in any other block is <em>away</em>.
 *   <li>An arena's <em>base</em> is its index and the blocks that the index names. A <em>layer</em>
 *       holds, in memory, committed lines that have not reached the base yet. The arena's content
 *       is its base with its layers applied, oldest first.
 *   <li>A <em>chain</em> is the journal from one checkpoint to the next.
 *   <li>A <em>tape</em> is an arena that only grows at its end, and holds a log's events or their
 *       index.
 * </ul>
 */
@NullMarked
package dev.loam.arena.internal.txn;

import org.jspecify.annotations.NullMarked;
