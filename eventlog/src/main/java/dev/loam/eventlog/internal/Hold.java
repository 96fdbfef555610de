package dev.loam.eventlog.internal;

import dev.loam.arena.StoreFullException;
import dev.loam.eventlog.Batch;
import dev.loam.eventlog.Claim;
import dev.loam.eventlog.EventLog;
import java.lang.foreign.MemorySegment;
import java.util.Objects;

/**
 * A batch or a claim: one thread's hold on the {@link WriteTurn}, during which it stages events.
 */
abstract sealed class Hold implements AutoCloseable {
  final EpochWriter writer;
  private final LogState state;
  private final WriteTurn turn;
  private final Thread owner = Thread.currentThread();
  private boolean ended;

  private Hold(LogState state, WriteTurn turn, EpochWriter writer) {
    this.state = state;
    this.turn = turn;
    this.writer = writer;
  }

  /** Throws unless an event can have this size. */
  static void requireSize(long sizeBytes) {
    if (sizeBytes < 0 || sizeBytes > EventLog.MAX_EVENT_BYTES) {
      throw new IllegalArgumentException(
          "An event of %d bytes is out of range; it may have from 0 to %d."
              .formatted(sizeBytes, EventLog.MAX_EVENT_BYTES));
    }
  }

  final void ensureHeld() {
    if (ended) {
      throw new IllegalStateException("This batch or claim has ended. Start another.");
    }
    ensureOwner();
    state.engine.ensureWritable();
  }

  /** Shows readers the staged events, ends the hold and returns the last number. */
  final long publish() {
    long lastNumber = writer.nextNumber() - 1;
    turn.lock.enter();
    try {
      turn.ensureOpen(); // A closed log has had its last sync, so nothing more may be published.
      writer.publish();
      return lastNumber;
    } finally {
      ended = true;
      turn.holder = null;
      turn.lock.owner = 0;
      try {
        turn.wakeWaiters();
      } catch (StackOverflowError e) {
        // The waiters wake by themselves, and the events are published, so do not throw.
      }
    }
  }

  @Override
  public final void close() {
    if (!ended) {
      ensureOwner();
      ended = true;
      turn.holder = null;
      turn.wakeWaiters();
    }
  }

  private void ensureOwner() {
    if (!owner.equals(Thread.currentThread())) {
      throw new IllegalStateException("Use a batch or a claim on the thread that started it.");
    }
  }

  static final class OpenBatch extends Hold implements Batch {
    OpenBatch(LogState state, WriteTurn turn, EpochWriter writer) {
      super(state, turn, writer);
    }

    @Override
    public long append(byte[] array, int offset, int sizeBytes) {
      Objects.checkFromIndexSize(offset, sizeBytes, array.length);
      requireSize(sizeBytes);
      ensureHeld();
      return writer.stage(array, offset, sizeBytes);
    }

    @Override
    public long append(MemorySegment event) {
      requireSize(event.byteSize());
      ensureHeld();
      return writer.stage(event, 0, event.byteSize());
    }

    @Override
    public long commit() {
      ensureHeld();
      return publish();
    }
  }

  static final class OpenClaim extends Hold implements Claim {
    private final long number;
    private final MemorySegment room;

    OpenClaim(LogState state, WriteTurn turn, EpochWriter writer, long maxBytes) {
      super(state, turn, writer);
      this.number = writer.nextNumber();
      this.room = writer.room(maxBytes);
    }

    @Override
    public long number() {
      return number;
    }

    @Override
    public MemorySegment segment() {
      ensureHeld();
      return room;
    }

    @Override
    public long commit() {
      return commit(room.byteSize());
    }

    @Override
    public long commit(long sizeBytes) {
      ensureHeld();
      writer.rewind(); // An earlier call may have staged the event, and then met an error.
      if (sizeBytes < 0 || sizeBytes > room.byteSize()) {
        throw new IllegalArgumentException(
            "Cannot commit %d bytes of a claim of %d.".formatted(sizeBytes, room.byteSize()));
      }
      if (!writer.stageInPlace(sizeBytes)) {
        close();
        throw new StoreFullException(
            super.state.message(
                " could not store a claimed event, as the disk is full. The claim is abandoned and the log is as it was. Free space on the disk, and claim again."));
      }
      return publish();
    }
  }
}
