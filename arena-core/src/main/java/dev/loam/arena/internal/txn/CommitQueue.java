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
 * Commits that have taken effect in memory and wait for a record. Those that gather while one
 * record is being written share the next. A thread that waits writes it for all, and holds no lock
 * but the journal's while it does, so that other threads can go on committing.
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

  /** Taken in turn, and held from giving a record its place until it is durable. */
  private final ReentrantLock writing = new ReentrantLock();

  private volatile long durableNumber;

  /** Every change to a layer up to this tick is durable. */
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

  /** Returns whether the journal's slots are sure to take a record, as far as anyone can tell. */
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

  /** Returns the operations that wait, for a transaction that will carry them. */
  MemorySegment waiting() {
    return waiting.written();
  }

  /** Follows such a transaction. */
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

  /** Lets views see what a durable transaction has applied, before they can see its bases. */
  void noteAllDurable() {
    durableTick = Layer.now();
  }

  /** Says that the state's last transaction is durable. */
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
