package dev.loam.eventlog.internal;

import dev.loam.arena.StoreCorruptException;
import dev.loam.arena.spi.Headroom;
import dev.loam.arena.spi.Transaction;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Consumer;
import java.util.function.ObjLongConsumer;
import org.jspecify.annotations.Nullable;

/**
 * The end of a log that grows: it hands out the writer of the head epoch, makes its events durable
 * and moves it to a new epoch. All but {@link #flush} need the {@link Turn}.
 */
final class Head {
  private final LogState state;
  private final TapeWriter.Chunk eventChunk = new TapeWriter.Chunk();
  private final TapeWriter.Chunk indexChunk = new TapeWriter.Chunk();

  /** Keeps a flush from meeting a change of epoch. Appends go on during a flush. */
  private final ReentrantLock flushLock = new ReentrantLock();

  /** Changed under both the turn and the flush lock. Without one, every event is durable. */
  private @Nullable EpochWriter writer;

  /** The last writer, until it has been let go of. An error can put that off to the next append. */
  private @Nullable EpochWriter retiring;

  /** Joins each transaction that makes events durable, and is told the last of them. */
  volatile ObjLongConsumer<Transaction> onSync = (_, _) -> {};

  Head(LogState state) {
    this.state = state;
  }

  /** Returns a writer that has nothing staged, and room for the largest batch. */
  EpochWriter begin() {
    state.engine.ensureWritable();
    var current = writer;
    if (current == null || current.isFull()) {
      current = openOrRoll();
    }
    current.rewind();
    return current;
  }

  /** Makes every published event durable. */
  void flush() {
    flushLock.lock();
    try {
      var current = writer;
      if (current != null) {
        long number = current.epoch.lastNumber();
        if (number > current.epoch.durableNumber()) {
          state.engine.transact(transaction -> extend(transaction, current, number));
          current.epoch.markDurable(number);
        }
      }
    } finally {
      flushLock.unlock();
    }
  }

  /**
   * Ends the head epoch, unless it is empty, and sets the size of those to come. One transaction
   * makes its last events durable and starts the next, so no crash or reader finds half a roll.
   */
  void roll(long epochBytes) {
    var chain = state.writable();
    long next = chain.head().lastNumber() + 1;
    var record = chain.record().withEpochBytes(epochBytes).withHead(next);
    if (record.equals(chain.record())) {
      return;
    }
    replace(
        transaction -> {
          if (writer != null) {
            extend(transaction, writer, next - 1);
          }
          if (!chain.head().isEmpty()) {
            record.epochAt(next).create(transaction);
          }
          record.write(transaction);
        });
  }

  /** Runs a transaction that leaves the head epoch durable or deleted, and lets go of it. */
  void replace(Consumer<Transaction> body) {
    flushLock.lock();
    try {
      state.engine.transact(body);
      state.isStale = true; // No call comes before these, or appends could go on in the old epoch.
      retiring = writer == null ? retiring : writer;
      writer = null;
      letGo();
      state.reload();
    } finally {
      flushLock.unlock();
    }
  }

  /** Makes the head epoch durable and lets go of it, for a transaction that someone else runs. */
  void syncAndLetGo() {
    flush();
    var last = writer == null ? retiring : writer;
    setWriter(null);
    retiring = last;
    letGo();
  }

  private void extend(Transaction transaction, EpochWriter current, long number) {
    current.extend(transaction, number);
    onSync.accept(transaction, number);
  }

  private EpochWriter openOrRoll() {
    Headroom.ensure();
    letGo();
    var chain = state.writable();
    if (writer == null) {
      try {
        var opened = open(chain.head());
        if (!opened.isFull() && !opened.endsInDamage()) {
          return opened;
        }
      } catch (StoreCorruptException e) {
        // Readers of the damaged epoch are told of it. New events need not depend on it.
        if (chain.head().isEmpty()) {
          throw e;
        }
      }
    }
    roll(chain.record().epochBytes());
    return open(state.writable().head());
  }

  private EpochWriter open(StoredEpoch epoch) {
    var opened = new EpochWriter(epoch, state.cache.acquire(epoch), eventChunk, indexChunk);
    epoch.writeOut = opened::writeOut;
    setWriter(opened);
    return opened;
  }

  private void letGo() {
    var last = retiring;
    if (last != null) {
      last.retire();
      if (last.epoch.isEmpty()) {
        state.cache.discard(last.epoch); // Its tapes, or its size, may be about to change.
      }
      state.cache.release(last.epoch);
      retiring = null;
    }
  }

  private void setWriter(@Nullable EpochWriter value) {
    flushLock.lock();
    try {
      writer = value;
    } finally {
      flushLock.unlock();
    }
  }
}
