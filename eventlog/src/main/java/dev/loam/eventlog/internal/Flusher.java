package dev.loam.eventlog.internal;

import dev.loam.arena.spi.Tape;
import dev.loam.arena.spi.Transaction;
import java.lang.System.Logger.Level;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.BiConsumer;
import java.util.function.ObjLongConsumer;
import java.util.function.Supplier;

/**
 * Makes a log's published events durable, and records the epochs that hold them. It needs no {@link
 * WriteTurn}, and appends go on meanwhile, into new epochs too.
 */
final class Flusher {
  /** Syncing this much takes some milliseconds, so it is done without holding up other threads. */
  static final long MUCH_BYTES = 4 << 20;

  private final LogState state;

  /** Held through a flush, and through any other change of the log's record. */
  private final ReentrantLock lock = new ReentrantLock();

  private final AtomicBoolean isScheduled = new AtomicBoolean();

  /** Runs within each transaction that makes events durable, with the number of the last event. */
  volatile ObjLongConsumer<Transaction> onSync = (_, _) -> {};

  Flusher(LogState state) {
    this.state = state;
  }

  /** Makes every published event durable. */
  void flush() {
    lock.lock();
    try {
      var chain = state.isStale ? state.current() : state.lastKnown();
      long number = chain.head().lastNumber();
      if (number > chain.head().durableNumber()) {
        long headNumber = chain.epochOf(number).firstNumber();
        flush(
            chain,
            number,
            (transaction, record) -> {
              if (headNumber > record.headNumber()) {
                record.withHead(headNumber).write(transaction);
              }
            });
      }
    } finally {
      lock.unlock();
    }
  }

  /**
   * Runs {@link #flush()} on another thread. A failure there is only logged: the next flush that a
   * caller waits for will fail too.
   */
  void flushSoon() {
    if (isScheduled.compareAndSet(false, true)) {
      try {
        Thread.ofPlatform().daemon().name("loam-log-flush").start(this::flushQuietly);
      } catch (OutOfMemoryError noThread) {
        flushQuietly();
      }
    }
  }

  /**
   * In one transaction, makes all of a log's events durable, gives even an empty head its final
   * name, and lets {@code rest} write the log's record. The caller holds the turn.
   */
  void flushWith(BiConsumer<Transaction, LogRecord> rest) {
    var _ =
        exclusively(
            () -> {
              var chain = state.writable();
              flush(chain, Long.MAX_VALUE, rest);
              return chain;
            });
  }

  /** Runs an action while no flush does. */
  <T> T exclusively(Supplier<T> action) {
    lock.lock();
    try {
      return action.get();
    } finally {
      lock.unlock();
    }
  }

  /** Lets go of an epoch's writer, whose events are durable or deleted. */
  void release(StoredEpoch epoch) {
    if (epoch.writer != null) {
      if (epoch.isEmpty()) {
        state.cache.discard(epoch); // Its tapes, or its size, may be about to change.
      }
      state.cache.release(epoch);
      epoch.writer = null;
    }
  }

  private void flush(EpochChain chain, long limit, BiConsumer<Transaction, LogRecord> rest) {
    long number = Math.min(limit, chain.head().lastNumber());
    List<StoredEpoch> tail = chain.tail();
    Map<Tape, Long> lengths = lengthsFor(tail, number);
    if (unsyncedBytes(lengths) >= MUCH_BYTES) {
      state.engine.syncAhead(lengths);
    }
    boolean changesRecord = limit == Long.MAX_VALUE || tail.size() > 1;
    List<StoredEpoch> unlabelled = unlabelled(tail, number);
    state.engine.transact(
        transaction -> {
          lengths.forEach(transaction::extend);
          for (StoredEpoch epoch : unlabelled) {
            transaction.setLabel(epoch.tapeNames().index(), EpochLayout.labelOf(epoch.baseSecond));
          }
          for (int i = 1; i < tail.size() && tail.get(i).firstNumber() <= limit; i++) {
            tail.get(i).tapeNames().rename(transaction, tail.get(i).name);
          }
          if (!lengths.isEmpty()) {
            onSync.accept(transaction, number);
          }
          rest.accept(transaction, chain.record());
        });
    if (changesRecord) {
      // Set these two before any method call: a stack overflow in one could otherwise leave the
      // chain out of date for good.
      state.isStale = true;
      state.changeCount++;
      state.reload();
      for (int i = 1; i < tail.size() && tail.get(i).firstNumber() <= limit; i++) {
        release(tail.get(i - 1));
      }
    } else {
      chain.head().markDurable(number);
    }
    for (StoredEpoch epoch : unlabelled) {
      epoch.isBaseRecorded = true;
    }
  }

  /** Returns the epochs whose first events with a time are about to become durable. */
  private static List<StoredEpoch> unlabelled(List<StoredEpoch> tail, long number) {
    List<StoredEpoch> found = new ArrayList<>(0);
    for (StoredEpoch epoch : tail) {
      if (!epoch.isBaseRecorded
          && epoch.firstNumber() <= Math.min(number, epoch.lastNumber())
          && epoch.baseSecond != EpochLayout.NO_TIME) {
        found.add(epoch);
      }
    }
    return found;
  }

  private static Map<Tape, Long> lengthsFor(List<StoredEpoch> tail, long number) {
    var lengths = new LinkedHashMap<Tape, Long>();
    for (StoredEpoch epoch : tail) {
      var writer = epoch.writer;
      if (writer != null) {
        writer.addLengths(number, lengths);
      }
    }
    return lengths;
  }

  private static long unsyncedBytes(Map<Tape, Long> lengths) {
    long total = 0;
    for (var length : lengths.entrySet()) {
      total += length.getValue() - length.getKey().durableBytes();
    }
    return total;
  }

  private void flushQuietly() {
    lock.lock();
    try {
      isScheduled.set(false);
      flush();
    } catch (RuntimeException | VirtualMachineError e) {
      System.getLogger("dev.loam.eventlog").log(Level.DEBUG, "A full epoch was not synced.", e);
    } finally {
      lock.unlock();
    }
  }
}
