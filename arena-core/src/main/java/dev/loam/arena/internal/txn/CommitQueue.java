package dev.loam.arena.internal.txn;

import dev.loam.arena.internal.device.Coordination;
import dev.loam.arena.internal.device.Device;
import dev.loam.arena.internal.device.Volume;
import dev.loam.arena.internal.journal.JournalWriter;
import dev.loam.arena.internal.journal.Records;
import dev.loam.arena.internal.pending.Layer;
import dev.loam.arena.internal.state.OperationWriter;
import dev.loam.arena.internal.state.StoreLocks;
import dev.loam.arena.internal.state.StoreState;
import dev.loam.arena.spi.GroupSync;
import java.lang.foreign.MemorySegment;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/**
 * Commits that have taken effect in memory but are not in the journal yet. Those that arrive while
 * one record is being written share the next record, and so one sync. One of the waiting threads
 * writes it for all of them. It does so without the turn, so other threads can go on committing.
 *
 * <p>A queued commit cannot be taken back: if its record cannot be written, the store has failed.
 */
final class CommitQueue implements GroupSync.Durable, AutoCloseable {
  /** With less room on a disk where overwriting may need some, commits are not queued. */
  private static final long PLENTY_BYTES = 64 << 20;

  private static final long RECENT_NANOS = 1_000_000;

  private final StoreLocks locks;
  private final StoreState state;
  private final JournalWriter journal;
  private final Coordination coordination;
  private final ChangeFailures failures;
  private final OperationWriter waiting = new OperationWriter();
  private final GroupSync group = new GroupSync(this::flush);

  /**
   * Held from when a record gets its place in the journal until it is durable. A thread must have
   * the turn to take it, but need not keep the turn.
   */
  private final ReentrantLock writing = new ReentrantLock();

  private volatile long durableNumber;

  /** Changes to layers are numbered by {@link Layer#now()}. All up to this one are durable. */
  private volatile long durableTick = Layer.now();

  private long waitingChangedBytes;
  private long lastLookNanos = System.nanoTime() - RECENT_NANOS;
  private boolean hasPlenty;

  CommitQueue(Parts parts, ChangeFailures failures) {
    this.locks = parts.locks();
    this.state = parts.state();
    this.journal = parts.journal();
    this.coordination = parts.coordination();
    this.failures = failures;
    this.durableNumber = state.transaction();
  }

  @Override
  public long durableNumber() {
    return durableNumber;
  }

  long durableTick() {
    return durableTick;
  }

  void awaitDurable(long transaction) {
    if (durableNumber >= transaction) {
      return;
    }
    try {
      if (locks.isMyTurn()) {
        flush(); // Another thread could not get the turn that it needs to write the record.
      } else {
        group.sync(this, transaction);
      }
    } catch (Error e) {
      if (durableNumber < transaction) {
        throw failures.fail(e); // The caller would take the commit for one that left no trace.
      }
    }
    if (durableNumber < transaction) {
      locks.ensureOpen(); // Closing writes the queue, unless an error cuts it short.
    }
  }

  /** Makes every commit so far durable. */
  void flush() {
    Diagnostics.Timing event = Diagnostics.beginCommit();
    var batch = new Batch();
    try {
      locks.goOnInTurn(() -> seal(batch));
      if (batch.records != null) {
        batch.records.write();
        durableTick = batch.tick;
        publish(batch.transaction);
      }
    } catch (RuntimeException | Error e) {
      if (writing.isHeldByCurrentThread()) {
        state.volume().fail(e); // First, as it takes no memory.
        coordination.resign();
        throw failures.fail(e);
      }
      throw e;
    } finally {
      if (writing.isHeldByCurrentThread()) {
        writing.unlock();
      }
    }
    failures.ensureUnfailed();
    if (batch.records != null) {
      event.finish(state.volume().path(), batch.changedBytes);
    }
  }

  // The rest needs the turn.

  /**
   * Returns whether a commit may be queued, because writing its record is not expected to fail for
   * lack of space. Some file systems need new space even to overwrite the journal's slots.
   */
  boolean isSafe() {
    long now = System.nanoTime();
    if (now - lastLookNanos >= RECENT_NANOS) {
      lastLookNanos = now;
      hasPlenty = true;
      for (Volume.Unit unit : state.volume().units()) {
        Device device = unit.device();
        hasPlenty &=
            !device.needsBallast() || device.file().fileSystem().freeBytes() >= PLENTY_BYTES;
      }
    }
    return hasPlenty;
  }

  /** Adds a commit, for which the journal has room behind those that wait. */
  void add(MemorySegment operations, long changedBytes) {
    waiting.append(operations);
    waitingChangedBytes += changedBytes;
  }

  boolean isEmpty() {
    return waiting.sizeBytes() == 0;
  }

  /** Returns the queued operations, for a transaction that will include them in its own record. */
  MemorySegment waiting() {
    return waiting.written();
  }

  /** Empties the queue, once a record has taken its operations. */
  void clear() {
    waiting.clear();
    waitingChangedBytes = 0;
  }

  /** Returns the transaction that the newest commit is, or will be, part of. */
  long lastTransaction() {
    return state.transaction() + (isEmpty() ? 0 : 1);
  }

  /** Waits for the record that is being written, if there is one. */
  void awaitIdle() {
    writing.lock();
    try {
      failures.ensureUnfailed();
    } finally {
      writing.unlock();
    }
  }

  /**
   * Marks every change to a layer so far as durable. It is called under the state's write lock, so
   * that no view sees a transaction's new bases without its layers.
   */
  void noteAllDurable() {
    durableTick = Layer.now();
  }

  /** Tells waiting threads and other processes that the state's last transaction is durable. */
  void publish() {
    publish(state.transaction());
  }

  @Override
  public void close() {
    writing.lock();
    try {
      waiting.close();
    } finally {
      writing.unlock();
    }
  }

  private static final class Batch {
    @Nullable Records records;
    long transaction;
    long tick;
    long changedBytes;
  }

  private void seal(Batch batch) {
    awaitIdle();
    if (!isEmpty()) {
      writing.lock();
      batch.records = journal.appendLater(waiting.written());
      batch.transaction = state.advanceOverChanges();
      batch.tick = Layer.now();
      batch.changedBytes = waitingChangedBytes;
      clear();
    }
  }

  private void publish(long transaction) {
    coordination.publish(transaction);
    durableNumber = transaction;
  }
}
