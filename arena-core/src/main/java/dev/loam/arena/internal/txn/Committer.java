package dev.loam.arena.internal.txn;

import dev.loam.arena.StoreFailedException;
import dev.loam.arena.internal.device.Coordination;
import dev.loam.arena.internal.device.Presence;
import dev.loam.arena.internal.device.Volume;
import dev.loam.arena.internal.journal.JournalWriter;
import dev.loam.arena.internal.pending.Layer;
import dev.loam.arena.internal.segment.SlotPool;
import dev.loam.arena.internal.state.ArenaRecord;
import dev.loam.arena.internal.state.OperationEffects;
import dev.loam.arena.internal.state.OperationWriter;
import dev.loam.arena.internal.state.StoreLocks;
import dev.loam.arena.internal.state.StoreState;
import dev.loam.arena.spi.ArenaName;
import java.lang.foreign.MemorySegment;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Runs a writable store's transactions and checkpoints, one at a time. Its invariants:
 *
 * <ul>
 *   <li>Until a transaction's journal record is durable, nothing is written for it but free blocks
 *       and bytes past the end of a tape.
 *   <li>A record is written only once the one before is durable.
 *   <li>A block is reused only after the record that freed it is durable.
 *   <li>After a write or a sync has failed, nothing more is written.
 * </ul>
 *
 * <p>Locks are taken in this order. A thread that waits for a shared sync needs none of them.
 *
 * <ol>
 *   <li>A heap's writer lock, or a log's.
 *   <li>{@code PagedMapping.idle}, which lets a heap have one commit under way at a time.
 *   <li>The turn ({@link StoreLocks}).
 *   <li>{@code CommitQueue.writing}, held while a record is written.
 *   <li>The state's read-write lock.
 *   <li>A region's monitor.
 *   <li>The pager's locks, in C.
 * </ol>
 */
public final class Committer implements AutoCloseable {
  private final StoreLocks locks;
  private final StoreState state;
  private final Volume volume;
  private final SlotPool pool;
  private final JournalWriter journal;
  private final Coordination coordination;
  private final Counters counters;
  private final Mapped mapped;
  private final ChangeFailures failures;
  private final Checkpointer checkpointer;
  private final Pacing pacing;
  private final Backlog backlog;
  private final Readers readers;
  private final CommitQueue queue;
  private final Presence presence;
  private final Draft draft;
  private final OperationWriter joined = new OperationWriter();
  private boolean isDrafting;

  /** Whether readers have been told that a transaction is under way. */
  private boolean hasBegun;

  /** Takes over a recovered store, or a blank one if {@code lastCheckpoint} is 0. */
  public Committer(Parts parts, Mapped mapped, Pacing pacing, long lastCheckpoint) {
    this.locks = parts.locks();
    this.state = parts.state();
    this.volume = state.volume();
    this.pool = parts.pool();
    this.journal = parts.journal();
    this.coordination = parts.coordination();
    this.counters = parts.counters();
    this.mapped = mapped;
    this.pacing = pacing;
    this.failures = new ChangeFailures(locks, volume);
    this.checkpointer = new Checkpointer(parts, lastCheckpoint);
    this.backlog = new Backlog(state, locks);
    this.readers = new Readers(parts, failures, backlog);
    this.queue = new CommitQueue(parts, failures);
    this.presence = new Presence(volume);
    this.draft = new Draft(state, pool, this::beforeChange);
    state.catalog().arenas().forEach(ArenaRecord::closeLayer);
  }

  public ChangeFailures failures() {
    return failures;
  }

  /** Returns why nobody could open the store's files again, or null if all is well. */
  public @Nullable String absence() {
    return presence.problemForWriter();
  }

  /**
   * Runs {@code body} to fill a draft, and carries the draft out as one transaction. The
   * transaction is durable on return, with one exception: if it only changes a heap's content, it
   * may still be in the queue, waiting to share a sync with others.
   *
   * @return the transaction to pass to {@link #awaitDurable}
   */
  public long transact(Consumer<Draft> body) {
    return failures.change(
        () -> {
          requireNoDraft();
          try {
            if (!prepare(body)) {
              draft.tellCommitted();
              draft.tellApplied();
            } else if (draft.mayQueue() && backlog.isEmpty() && queue.isSafe()) {
              enqueue();
            } else {
              write();
            }
            return queue.lastTransaction();
          } finally {
            draft.clear();
            readers.endTransaction();
          }
        });
  }

  /** Returns once a transaction is durable. Threads that wait at once share one sync. */
  public void awaitDurable(long transaction) {
    queue.awaitDurable(transaction);
  }

  /** Makes the queued commits durable. The caller holds the turn. */
  public void flush() {
    queue.flush();
  }

  /**
   * Writes a checkpoint. Layers are not written back, so the older chains that hold their changes
   * are kept.
   *
   * @param inNewSlots whether to move the journal to the lowest free slots
   */
  public void checkpoint(boolean inNewSlots) {
    failures.run(
        () -> {
          requireNoDraft();
          Diagnostics.Timing event = Diagnostics.beginCheckpoint();
          long replacedBytes = journal.sizeBytes();
          queue.flush();
          readers.releaseUnwanted();
          try {
            readers.look();
            OperationEffects effects = checkpointer.write(inNewSlots);
            backlog.clear();
            queue.publish();
            journal.dropOldChains(inNewSlots ? 0 : pacing.idleJournalBytes());
            readers.free(effects);
            pacing.afterCheckpoint();
          } catch (RuntimeException | Error e) {
            failures.failUnlessFull(e);
            throw e;
          }
          counters.checkpoints().increment();
          event.finish(volume.path(), replacedBytes);
        });
  }

  /** Makes an empty tape under a temporary name. The next record makes that durable. */
  public void createTemporaryTape(ArenaName name) {
    failures.run(
        () -> {
          requireNoDraft();
          try {
            backlog.apply(operations -> operations.create(state.catalog().takeId(), true, name));
          } catch (Error e) {
            throw failures.fail(e);
          }
        });
  }

  /**
   * Returns a view of an arena's last commit, or of its last durable one. It waits for the turn
   * only while a transaction is giving that very arena other blocks.
   */
  public ArenaRecord openView(Supplier<ArenaRecord> source, boolean isDurable) {
    while (true) {
      @Nullable ArenaRecord view =
          locks.<@Nullable ArenaRecord>reading(() -> tryOpenView(source.get(), isDurable));
      if (view != null) {
        return view;
      }
      locks.runInTurn(failures::ensureUnfailed);
    }
  }

  /**
   * Closes a view without waiting. The blocks that only it needed are released now if the turn is
   * free, and otherwise with the next transaction.
   */
  public void closeView(ArenaRecord view) {
    if (readers.closeView(view)) {
      locks.runInTurnIfFree(
          () -> {
            if (volume.failure() == null && !isDrafting) {
              readers.releaseUnwanted();
            }
          });
    }
  }

  /** Returns a number that changes whenever more has become durable. */
  public long durableNumber() {
    return queue.durableNumber();
  }

  /** Returns the size of the free slots that are held back for other processes. */
  public long heldSlotBytes() {
    return readers.heldSlotBytes();
  }

  boolean hasClosedViews() {
    return readers.hasClosedViews() || readers.hasSweptSlots();
  }

  /**
   * Writes a record at once if closed views have left slots empty, since a slot is free only once a
   * record says so.
   */
  void freeWhatViewsKept() {
    readers.releaseUnwanted();
    if (readers.hasSweptSlots()) {
      transact(
          body -> {
            body.noteFreesSpace();
            body.operations().sweep();
          });
    }
  }

  boolean isDrafting() {
    return isDrafting;
  }

  /** Returns whether closing now would leave the next opening anything to replay. */
  boolean hasJournal() {
    readers.releaseUnwanted();
    return journal.sizeBytes() > 0 || !backlog.isEmpty() || !queue.isEmpty();
  }

  /**
   * Gives an arena a copy of a base that it shares with others. Those with the same oldest layer go
   * with it. That changes no content, so it can wait in the backlog for the next record.
   */
  void split(ArenaRecord arena) {
    backlog.apply(operations -> operations.split(arena.id()));
  }

  /**
   * Checks other processes' locks, and returns whether a reader is in doubt: it began while a
   * transaction was under way, and cannot know whether the writer saw it. No block may then be
   * overwritten or reused.
   */
  boolean isReaderInDoubt() {
    readers.look();
    return state.space().isWithholding();
  }

  /** Trims the files and tells the next writer that all is well, once nothing more will change. */
  void handOver() {
    journal.dropIdleSlots();
    pool.trim(0);
    if (journal.sizeBytes() == 0) {
      coordination.handOver(state.transaction());
    }
  }

  void requirePresent() {
    String absence = absence();
    if (absence != null) {
      throw new StoreFailedException(absence, null);
    }
  }

  @Override
  public void close() {
    draft.close();
    joined.close();
    queue.close();
    backlog.close();
  }

  private @Nullable ArenaRecord tryOpenView(ArenaRecord arena, boolean isDurable) {
    failures.ensureUnfailed(); // After a failure, the state may be ahead of the disk.
    if (locks.isMyTurn()) {
      draft.requireNotCommitting(arena);
    }
    return readers.openView(arena, isDurable ? queue.durableTick() : Layer.now());
  }

  /** Drafts a transaction and finds its room. Returns false if there is nothing to write. */
  private boolean prepare(Consumer<Draft> body) {
    if (presence.isDue()) {
      requirePresent();
    }
    readers.releaseUnwanted();
    boolean isReady = false;
    isDrafting = true;
    try {
      body.accept(draft);
      long sizeBytes = draft.operations().sizeBytes();
      if (sizeBytes == 0) {
        return false;
      }
      sizeBytes += queue.waiting().byteSize() + backlog.sizeBytes();
      if (!journal.reserve(sizeBytes, pacing.spareBytes(draft.purpose()))) {
        throw pool.full();
      }
      isReady = true;
      return true;
    } finally {
      isDrafting = false;
      if (!isReady) {
        drop();
      }
    }
  }

  /**
   * Applies a heap's changes now, and leaves their record to the queue. That is safe because they
   * only add to a layer: they neither free a block nor refer to a new one.
   */
  private void enqueue() {
    try {
      MemorySegment operations = draft.operations().written();
      queue.add(operations, draft.changedBytes());
      draft.tellCommitted();
      OperationEffects effects = new OperationEffects();
      locks.changing(() -> state.apply(operations, effects));
      mapped.follow(state, effects);
      draft.tellApplied();
      count();
    } catch (RuntimeException | Error e) {
      throw failures.fail(e);
    }
  }

  private void write() {
    Diagnostics.Timing event = Diagnostics.beginCommit();
    try {
      begin();
      if (draft.hasWrittenSlots()) {
        readers.noteExtents();
      }
      draft.syncWrittenSlots(); // Or the record could survive a crash that its blocks did not.
      MemorySegment record = record();
      // If torn, it fails its checksum and the last transaction stands.
      withRoom(() -> journal.append(record));
    } catch (RuntimeException | Error e) {
      failures.failUnlessFull(e);
      drop();
      throw e;
    }
    try { // From here on, recovery is certain to find this transaction.
      queue.clear();
      backlog.clear();
      draft.tellCommitted();
      OperationEffects effects = apply();
      mapped.follow(state, effects);
      draft.tellApplied();
      hasBegun = false;
      queue.publish();
      readers.free(effects); // Last, since mappings and other processes had those slots until now.
      count();
    } catch (RuntimeException | Error e) {
      volume.fail(e); // First, since the steps after it may run out of memory.
      coordination.resign();
      throw failures.fail(e); // The state may be half changed. Reopening replays the record.
    }
    event.finish(volume.path(), draft.changedBytes());
  }

  /**
   * Returns the bytes of the next record: the operations of the queue and the backlog, which have
   * taken effect already, and then the draft's.
   */
  private MemorySegment record() {
    if (queue.isEmpty() && backlog.isEmpty()) {
      return draft.operations().written();
    }
    joined.clear();
    joined.append(queue.waiting());
    backlog.appendTo(joined);
    joined.append(draft.operations().written());
    return joined.written();
  }

  private void withRoom(Runnable write) {
    if (draft.purpose() == Draft.Purpose.FREEING) {
      volume.ballast().evenIfFull(write);
    } else {
      write.run();
    }
  }

  private OperationEffects apply() {
    var effects = new OperationEffects();
    locks.changing(
        () -> {
          state.apply(draft.operations().written(), effects);
          state.space().endReservations();
          state.advance(effects);
          queue.noteAllDurable();
        });
    return effects;
  }

  private void count() {
    counters.transactions().increment();
    counters.changedBytes().add(draft.changedBytes());
    counters.movedBytes().add(draft.movedBytes());
    pacing.afterTransaction(draft);
  }

  /**
   * Tells other processes that a transaction is under way, and then checks their locks. In that
   * order, either the writer sees a reader's lock or the reader sees the announcement.
   */
  private void begin() {
    if (!hasBegun) {
      queue.awaitIdle();
      hasBegun = true;
      withRoom(() -> coordination.start(state.transaction() + 1));
      readers.look();
    }
  }

  private void beforeChange(ArenaRecord arena, Predicate<ArenaRecord> mayFollow) {
    begin();
    readers.keep(arena, mayFollow);
  }

  private void drop() {
    if (volume.failure() != null) {
      coordination.resign();
      return;
    }
    try {
      draft.tellDropped();
      state.space().endReservations();
      readers.sweep(draft.newSlots());
      if (!draft.takenSlots().isEmpty()) {
        pool.release(draft.takenSlots());
        pool.trimLoosely();
      }
      if (hasBegun) {
        hasBegun = false;
        coordination.cancel();
      }
    } catch (Error e) {
      throw failures.fail(e);
    }
  }

  private void requireNoDraft() {
    if (isDrafting) {
      throw new IllegalStateException("A transaction cannot start inside another.");
    }
  }
}
