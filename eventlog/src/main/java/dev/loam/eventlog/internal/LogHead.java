package dev.loam.eventlog.internal;

import dev.loam.arena.StoreCorruptException;
import dev.loam.arena.StoreException;
import dev.loam.arena.spi.Headroom;
import dev.loam.arena.spi.Transaction;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The growing end of a log. This class hands out the writer of the head epoch, and starts new
 * epochs. A log that lies idle <em>rests</em>: it has no writer, and so no mapping, buffer or
 * reserved disk space. Callers must have the {@link WriteTurn}, except that {@link #tryRest} and
 * {@link #restIfIdle} take it themselves, and {@link #idleSince} needs none.
 */
final class LogHead {
  /** If more full epochs than this are not yet synced, the appender syncs them itself. */
  private static final int MAX_UNSYNCED_EPOCHS = 4;

  /** Resting syncs the log, so a log with events that are not durable stays idle longer first. */
  private static final long UNSYNCED_IDLE_NANOS = 30_000_000_000L;

  private final LogState state;
  private final WriteTurn turn;
  private final Stamper stamper;
  private final Flusher flusher;
  private final TapeWriter.Chunk eventChunk = new TapeWriter.Chunk();
  private final TapeWriter.Chunk indexChunk = new TapeWriter.Chunk();
  private @Nullable EpochWriter writer;

  /** The epochs whose writers are to be released. After an error, the next append releases them. */
  private List<StoredEpoch> retiring = List.of();

  // The log's last event number at the latest check, and when a check first saw that number.
  // Threads race to update these, which at worst makes a log rest early or late.
  private volatile long seenNumber;
  private volatile long seenNanos;

  LogHead(LogState state, WriteTurn turn, Flusher flusher) {
    this.state = state;
    this.turn = turn;
    this.stamper = new Stamper(state.timekeeper);
    this.flusher = flusher;
  }

  /** Returns a writer that has nothing staged, and room for the largest batch. */
  EpochWriter begin() {
    state.engine.ensureWritable();
    var current = writer;
    if (current == null || current.isFull()) {
      current = stamped(openOrRoll());
    } else if (!stamper.isFresh()) {
      current = stamped(current);
    }
    current.rewind();
    return current;
  }

  /** Returns about when the last event was appended, by {@link System#nanoTime}. */
  long idleSince() {
    long number = state.lastKnown().head().lastNumber();
    if (number != seenNumber) {
      seenNumber = number;
      seenNanos = System.nanoTime();
    }
    return seenNanos;
  }

  void restIfIdle(long nowNanos) {
    var head = state.lastKnown().head();
    boolean isSynced = head.durableNumber() == head.lastNumber();
    if (nowNanos - idleSince() >= (isSynced ? EpochCache.IDLE_NANOS : UNSYNCED_IDLE_NANOS)) {
      tryRest();
    }
  }

  /** Makes the log rest, unless it is in use or cannot be synced. It never waits for the turn. */
  void tryRest() {
    seenNanos = System.nanoTime();
    if (turn.lock.tryEnter()) {
      try {
        if (turn.isFree()) {
          rest();
        }
      } catch (StoreException e) {
        // The next caller that syncs this log gets the error.
      } finally {
        turn.lock.owner = 0;
      }
    }
  }

  /**
   * Ends the head epoch, unless it is empty, and sets the size of those to come. One transaction
   * makes its last events durable and starts the next, so no crash or reader finds half a roll.
   */
  void roll(long epochBytes) {
    var chain = state.writable();
    long next = chain.head().lastNumber() + 1;
    if (next == chain.record().headNumber() && epochBytes == chain.record().epochBytes()) {
      return;
    }
    endWriters(
        () ->
            flusher.flushWith(
                (transaction, record) -> {
                  if (!chain.head().isEmpty()) {
                    record.epochAt(next).create(transaction);
                  }
                  record.withEpochBytes(epochBytes).withHead(next).write(transaction);
                }));
  }

  /** Runs a transaction that leaves no events to sync, and lets go of the head epoch. */
  void replace(Consumer<Transaction> body) {
    endWriters(
        () -> {
          state.engine.transact(body);
          state.isStale = true;
          state.changeCount++;
        });
  }

  /** Makes the head epoch durable and lets go of it, for a transaction that someone else runs. */
  void syncAndLetGo() {
    var chain = state.current();
    if (chain.record().exists()) {
      long headNumber = chain.head().firstNumber();
      endWriters(
          () ->
              flusher.flushWith(
                  (transaction, record) -> {
                    if (headNumber > record.headNumber()) {
                      record.withHead(headNumber).write(transaction);
                    }
                  }));
    }
  }

  /**
   * Runs an action that makes a transaction, and releases the epochs' writers if that committed.
   * The action must raise {@code changeCount} straight after the commit.
   */
  private void endWriters(Runnable action) {
    var _ =
        flusher.exclusively(
            () -> {
              letGo();
              var chain = state.current();
              var tail = chain.tail();
              long changeCount = state.changeCount;
              try {
                action.run();
              } finally {
                if (state.changeCount != changeCount) {
                  // No method call here: a stack overflow in one would let appends continue in the
                  // ended epochs.
                  writer = null;
                  retiring = tail;
                }
              }
              letGo();
              return state.current();
            });
  }

  private void rest() {
    flusher.flush();
    var tail = state.current().tail();
    if (tail.size() > 1) {
      syncAndLetGo();
    }
    var _ =
        flusher.exclusively(
            () -> {
              letGo();
              retiring = tail;
              writer = null;
              letGo();
              return tail;
            });
    tail.forEach(state.cache::unmapIfIdle);
    eventChunk.release();
    indexChunk.release();
    state.timekeeper.dismiss(this);
  }

  private EpochWriter stamped(EpochWriter opened) {
    long second = stamper.read();
    if (opened.stampWith(second) || opened.epoch.isEmpty()) {
      return opened;
    }
    stamper.distrust(); // If the roll fails, the next append must come here again.
    Headroom.ensure();
    roll(state.writable().record().epochBytes());
    return stamped(open(state.writable().head()));
  }

  /**
   * Makes new stamps no earlier than the last event's, since the clock may have gone back while the
   * log had no writer.
   */
  private void catchUpWithLastEvent(EpochChain chain) {
    try {
      stamper.catchUp(new EventTimes(state).lastSecond(chain));
    } catch (StoreCorruptException e) {
      // Readers of the damaged event get the error. Appending can go on without its time.
    }
  }

  private EpochWriter openOrRoll() {
    Headroom.ensure();
    stamper.distrust();
    letGo();
    var chain = state.writable();
    var current = writer;
    if (current == null) {
      seenNumber = chain.head().lastNumber() + 1;
      seenNanos = System.nanoTime();
      state.timekeeper.admit(this);
      catchUpWithLastEvent(chain);
      try {
        current = open(chain.head());
        if (!current.isFull() && !current.endsInDamage()) {
          return current;
        }
      } catch (StoreCorruptException e) {
        // Readers of the damaged epoch are told of it. New events need not depend on it.
        if (chain.head().isEmpty()) {
          throw e;
        }
      }
    } else if (current.unsyncedBytes() >= Flusher.MUCH_BYTES) {
      return rollWithoutSync(chain, current);
    }
    roll(chain.record().epochBytes());
    return open(state.writable().head());
  }

  /** Starts an unrecorded epoch for further appends, and has another thread sync the full one. */
  private EpochWriter rollWithoutSync(EpochChain chain, EpochWriter full) {
    if (chain.tail().size() > MAX_UNSYNCED_EPOCHS) {
      flusher.flush();
    }
    full.writeOut();
    var tapes =
        new TapeNames(state.engine.createTemporaryTape(), state.engine.createTemporaryTape());
    var next = full.epoch.successor(chain.record().epochAt(full.epoch.lastNumber() + 1), tapes);
    full.retire();
    state.add(next);
    writer = null;
    var opened = open(next);
    flusher.flushSoon();
    return opened;
  }

  private EpochWriter open(StoredEpoch epoch) {
    var opened = new EpochWriter(epoch, state.cache.acquire(epoch), eventChunk, indexChunk);
    epoch.writer = opened;
    writer = opened;
    return opened;
  }

  private void letGo() {
    for (StoredEpoch epoch : retiring) {
      var last = epoch.writer;
      if (last != null) {
        last.retire();
        flusher.release(epoch);
      }
    }
    retiring = List.of();
  }
}
