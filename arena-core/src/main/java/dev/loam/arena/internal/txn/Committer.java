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
 *   <li>Before a record is durable, only free blocks and dead bytes are written for it.
 *   <li>A record is written only once the one before is durable.
 *   <li>A block is reused only after the record that freed it is durable.
 *   <li>After a write or a sync has failed, nothing more is written.
 * </ul>
 *
 * <p>Locks are taken in this order: a heap's writer lock, or a log's; the heap's place in its own
 * commits ({@code PagedMapping}); the turn ({@link StoreLocks}); the queue's lock on the journal;
 * the state's read-write lock; a region's monitor; the pager's locks. Waiting for a shared sync
 * needs none.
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
   * Carries out what {@code body} drafts. It is durable on return, unless it is a heap's changes
   * and nothing else: those may wait in the queue, to share a sync.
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
   * Writes a checkpoint. Changes that are pending stay so, and keep their part of the journal.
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

  /** Makes an empty tape under a temporary name, which the next record will tell of. */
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

  /** Waits for nothing. What the view alone kept is freed now, or with the next transaction. */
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

  /** Writes a record at once if views have let go of space, which only that can give back. */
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
   * Gives a group of arenas a base of its own. That needs no record yet, as it changes no content.
   */
  void split(ArenaRecord arena) {
    backlog.apply(operations -> operations.split(arena.id()));
  }

  /** Looks afresh, and returns whether a reader forbids overwriting or reusing any block. */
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

  /** A heap's changes take effect at once. They free nothing and name no block, so that is safe. */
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
      volume.fail(e); // First, as nothing else is sure to find the memory that it needs.
      coordination.resign();
      throw failures.fail(e); // The record is applied or not. Reopening will tell.
    }
    event.finish(volume.path(), draft.changedBytes());
  }

  /** Returns the draft's operations, behind those that have taken effect and wait for a record. */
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

  /** Must come before any look at the readers' locks, so that a reader is either seen or knows. */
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
