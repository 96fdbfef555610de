package dev.loam.arena.internal.txn;

import dev.loam.arena.StoreFailedException;
import dev.loam.arena.StoreFullException;
import dev.loam.arena.internal.device.Places;
import dev.loam.arena.internal.device.Presence;
import dev.loam.arena.internal.device.Volume;
import dev.loam.arena.internal.journal.JournalWriter;
import dev.loam.arena.internal.os.OsException;
import dev.loam.arena.internal.segment.AddressTable.Range;
import dev.loam.arena.internal.state.ArenaRecord;
import dev.loam.arena.internal.state.Effects;
import dev.loam.arena.internal.state.Gate;
import dev.loam.arena.internal.state.StoreState;
import dev.loam.arena.spi.ArenaName;
import java.lang.System.Logger.Level;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Runs a writable store's transactions and checkpoints, one at a time. Its invariants:
 *
 * <ul>
 *   <li>Before a record is durable, only free blocks and dead bytes are written.
 *   <li>A live block is overwritten only with bytes of a durable record, and only if one tree alone
 *       has it.
 *   <li>A block is reused only after the record that freed it is durable.
 *   <li>After a write or a sync has failed, nothing more is written.
 * </ul>
 */
public final class Ledger implements AutoCloseable {
  private final Parts parts;
  private final Gate gate;
  private final StoreState state;
  private final Volume volume;
  private final JournalWriter journal;
  private final Checkpointer checkpointer;
  private final Pacing pacing;
  private final Pins pins;
  private final Quarantine quarantine;
  private final Draft draft;
  private final Presence presence;
  private final List<Long> sweptSlots = new ArrayList<>();
  private Consumer<Effects> mappings = effects -> {};
  private boolean isDrafting;
  private boolean hasReaders;
  private long commitCount;

  /** Takes over a recovered store, or a blank one if {@code lastCheckpoint} is 0. */
  public Ledger(Parts parts, long lastCheckpoint, long intervalBytes) {
    this.parts = parts;
    this.gate = parts.gate();
    this.state = parts.state();
    this.volume = state.volume();
    this.journal = parts.journal();
    this.checkpointer = new Checkpointer(parts, lastCheckpoint);
    this.pacing = new Pacing(parts, intervalBytes);
    this.pins = new Pins(state, gate, parts.rendezvous());
    this.quarantine = new Quarantine(parts.rendezvous(), parts.pool());
    this.draft = new Draft(state, parts.pool(), this::beforeChange);
    this.presence = new Presence(volume);
    quarantine.inherit(volume, state.transaction());
  }

  public Parts parts() {
    return parts;
  }

  /** Names who must hear of each transaction before the slots that it freed are reused. */
  public void setMappings(Consumer<Effects> observer) {
    mappings = observer;
  }

  /** Returns how many transactions have become durable since opening. The caller holds the turn. */
  long commitCount() {
    return commitCount;
  }

  /** Returns how much journal may follow a checkpoint. */
  public long intervalBytes() {
    return pacing.intervalBytes();
  }

  public void ensureWritable() {
    gate.ensureOpen();
    Throwable failure = volume.failure();
    if (failure != null) {
      throw failed(failure);
    }
  }

  /** Returns why nobody could open the store's files again, or null if all is well. */
  public @Nullable String absence() {
    return presence.problemForWriter();
  }

  /** Runs a change in turn, and gives its failure the type that says what became of the store. */
  public <T> T change(Supplier<T> action) {
    return gate.inTurn(
        () -> {
          ensureWritable();
          try {
            return action.get();
          } catch (RuntimeException e) {
            ensureWritable();
            throw e instanceof OsException os && os.isFull() ? full(os) : e;
          }
        });
  }

  /** Returns what to throw for a write that failed outside any change. */
  public RuntimeException failureOf(OsException cause) {
    if (cause.isFull()) {
      return full(cause);
    }
    volume.fail(cause);
    return failed(cause);
  }

  /** Makes what {@code body} drafts durable. Returns how many bytes it changed or moved. */
  public long transact(Consumer<Draft> body) {
    return change(
        () -> {
          requireNoDraft();
          var event = new Events.Commit();
          event.begin();
          try {
            long backlogBytes = prepare(body);
            if (backlogBytes < 0) {
              return 0L;
            }
            commit(backlogBytes);
            event.finish(volume.path(), draft.changedBytes());
            pacing.afterCommit(draft.committingBytes());
            pacing.afterRecord(draft.operations().sizeBytes());
            return Math.max(Places.BLOCK_BYTES, draft.changedBytes() + draft.movedBytes());
          } finally {
            draft.clear();
          }
        });
  }

  /** Writes a checkpoint if enough has happened since the last, and there is room for one. */
  public void checkpointIfDue() {
    if (pacing.isCheckpointDue()) {
      tryCheckpoint();
    }
  }

  /**
   * Writes a checkpoint.
   *
   * @param inNewSlots whether to move the journal to the lowest free slots
   */
  public void checkpoint(boolean inNewSlots) {
    change(
        () -> {
          requireNoDraft();
          var event = new Events.Checkpoint();
          event.begin();
          long replacedBytes = journal.sizeBytes();
          releaseReaders();
          try {
            Effects effects = checkpointer.write(inNewSlots);
            pins.clearBacklog();
            parts.rendezvous().publish(state.transaction());
            journal.dropOldChain(inNewSlots ? 0 : pacing.intervalBytes());
            free(effects);
            volume.ballast().renew();
          } catch (RuntimeException | Error e) {
            failUnlessFull(e);
            throw e;
          }
          parts.counters().checkpoints().increment();
          event.finish(volume.path(), replacedBytes);
          return true;
        });
  }

  /** Holds an arena's present content. The caller holds the turn. */
  public ArenaRecord pin(ArenaRecord arena) {
    ensureWritable(); // After a failure, the blocks may be between two transactions.
    draft.requireNotCommitting(arena);
    ArenaName name = ArenaName.temporary();
    try {
      return pins.pin(arena, name);
    } catch (Error e) {
      throw halfDone(e);
    }
  }

  public void unpin(ArenaRecord pin) {
    if (volume.failure() == null) {
      try {
        pins.drop(pin.id());
        if (!isDrafting) {
          sweep();
        }
      } catch (Error e) {
        throw halfDone(e);
      }
    }
  }

  /** Writes a last checkpoint, if that spares the next opening any work, and trims the files. */
  public void finish() {
    if (volume.failure() == null) {
      releaseReaders();
      if (journal.sizeBytes() > 0 || pins.hasBacklog()) {
        tryCheckpoint();
      }
      journal.dropIdleSlots();
      parts.pool().trim(0);
      if (journal.sizeBytes() == 0) {
        parts.rendezvous().handOver(state.transaction());
      }
    }
    requirePresent();
  }

  @Override
  public void close() {
    draft.close();
    pins.close();
  }

  /** Returns the size of the backlog that opens the record, or -1 if there is nothing to write. */
  private long prepare(Consumer<Draft> body) {
    if (presence.isDue()) {
      requirePresent();
    }
    releaseReaders();
    if (!journal.reserve(0, false) && journal.sizeBytes() > 0) {
      tryCheckpoint(); // It may free journal slots.
    }
    parts.rendezvous().start(state.transaction() + 1);
    hasReaders = parts.rendezvous().hasReaders();
    boolean isReady = false;
    isDrafting = true;
    try {
      body.accept(draft);
      if (draft.operations().sizeBytes() == 0) {
        draft.runDurable();
        draft.runApplied();
        return -1;
      }
      long backlogBytes = 0;
      if (pins.hasBacklog()) {
        MemorySegment backlog = pins.backlog();
        draft.operations().prepend(backlog);
        backlogBytes = backlog.byteSize();
      }
      if (!journal.reserve(draft.operations().sizeBytes(), draft.freesSpace())) {
        throw parts.pool().full();
      }
      if (draft.hasWrittenSlots()) {
        quarantine.noteExtents(volume);
      }
      isReady = true;
      return backlogBytes;
    } finally {
      isDrafting = false;
      if (!isReady) {
        drop();
      }
    }
  }

  private void commit(long backlogBytes) {
    MemorySegment record = draft.operations().written();
    try {
      draft.syncWrittenSlots(); // Or the record could survive a crash that its blocks did not.
      // If torn, it fails its checksum and the last transaction stands.
      if (draft.freesSpace()) {
        volume.ballast().evenIfFull(() -> journal.append(record));
      } else {
        journal.append(record);
      }
    } catch (RuntimeException | Error e) {
      failUnlessFull(e);
      if (volume.failure() == null) {
        drop();
      } else {
        parts.rendezvous().resign();
      }
      throw e;
    }
    try {
      pins.clearBacklog(); // From here on, recovery is certain to find this transaction.
      draft.runDurable();
      draft.doOverwrites(); // If these are lost, recovery redoes them from the record.
      var effects = new Effects();
      gate.changing(
          () -> {
            state.apply(record.asSlice(backlogBytes), effects);
            state.space().endReservations();
            state.advance(effects);
          });
      mappings.accept(effects);
      draft.runApplied();
      parts.rendezvous().publish(state.transaction());
      if (hasReaders) {
        quarantine.noteFilled(effects.filledSlots(), state.transaction());
      }
      free(effects);
    } catch (RuntimeException | Error e) {
      volume.fail(e); // The record may be durable or not, and applied or not. Reopening will tell.
      parts.rendezvous().resign();
      throw e;
    }
    commitCount++;
    parts.counters().transactions().increment();
    parts.counters().changedBytes().add(draft.changedBytes());
    parts.counters().movedBytes().add(draft.movedBytes());
  }

  private void drop() {
    try {
      parts.rendezvous().publish(state.transaction());
      if (volume.failure() == null) {
        draft.runDropped();
        state.space().endReservations();
        sweep();
        if (!draft.takenSlots().isEmpty()) {
          parts.pool().release(draft.takenSlots());
          parts.pool().trimLoosely();
        }
      }
    } catch (Error e) {
      throw halfDone(e);
    }
  }

  private void beforeChange(ArenaRecord arena) {
    try {
      if (hasReaders) {
        pins.keepForReaders(arena);
      }
    } catch (Error e) {
      throw halfDone(e);
    }
  }

  private void releaseReaders() {
    try {
      if (pins.dropUnwanted()) {
        sweep();
      }
    } catch (Error e) {
      throw halfDone(e);
    }
  }

  /** Fails the store, whose state in memory an error may have left unlike any on disk. */
  private StoreFailedException halfDone(Error e) {
    volume.fail(e);
    return failed(e);
  }

  /** Removes, between transactions, the segments that have become empty. */
  private void sweep() {
    if (!state.space().mayHaveEmpty()) {
      return; // So dropping a small draft takes no memory.
    }
    var slots = new HashSet<Long>();
    gate.changing(() -> state.space().sweep().stream().map(Range::place).forEach(slots::add));
    // Those of a dropped draft were never recorded. The rest are, until the backlog is durable.
    draft.borrowedSlots().forEach(slots::remove);
    draft.takenSlots().forEach(slots::remove);
    if (!slots.isEmpty()) {
      pins.noteSweep();
      sweptSlots.addAll(slots);
    }
  }

  /** Frees the slots that a published transaction, or the backlog in it, has emptied. */
  private void free(Effects effects) {
    effects.freedSlots().addAll(sweptSlots);
    sweptSlots.clear();
    quarantine.free(effects.freedSlots(), state.transaction());
  }

  private void tryCheckpoint() {
    try {
      checkpoint(false);
    } catch (StoreFullException e) {
      pacing.postpone();
      Events.LOG.log(Level.DEBUG, "No room for a checkpoint", e);
    }
  }

  private void failUnlessFull(Throwable e) {
    if (!(e instanceof OsException os && os.isFull())) {
      volume.fail(e);
    }
  }

  private void requirePresent() {
    String absence = absence();
    if (absence != null) {
      throw new StoreFailedException(absence, null);
    }
  }

  private void requireNoDraft() {
    if (isDrafting) {
      throw new IllegalStateException("A transaction cannot start inside another.");
    }
  }

  private StoreFailedException failed(Throwable failure) {
    return new StoreFailedException(
        ("%s: a write to it failed, so the last change may or may not be durable, and no other"
                + " is accepted. Close it, mend the cause and open it again. (%s)")
            .formatted(volume.path(), failure.getMessage()),
        failure);
  }

  private StoreFullException full(OsException cause) {
    var full =
        new StoreFullException(
            "%s There is no room for this change, and the last commit is intact. Free space on the disk, delete data from the store, or add a device."
                .formatted(cause.getMessage()));
    full.initCause(cause);
    return full;
  }
}
