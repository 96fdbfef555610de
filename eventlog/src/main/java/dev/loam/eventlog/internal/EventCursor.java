package dev.loam.eventlog.internal;

import static dev.loam.eventlog.internal.EpochLayout.ENTRY;
import static dev.loam.eventlog.internal.EpochLayout.ENTRY_BYTES;

import dev.loam.arena.StoreCorruptException;
import dev.loam.arena.StoreException;
import dev.loam.eventlog.EventHandler;
import dev.loam.eventlog.EventsDamagedException;
import dev.loam.eventlog.RawEventHandler;
import java.lang.foreign.MemorySegment;
import org.jspecify.annotations.Nullable;

/** Hands verified events to a handler. It keeps nothing mapped between calls. For one thread. */
final class EventCursor {
  private final LogState state;
  private long nextNumber;
  private volatile boolean stopped;

  /**
   * The events from {@code nextNumber} to just before this number are verified and in one epoch.
   */
  private long verifiedNumber;

  /** Where the last verified event ends. */
  private long verifiedBytes;

  EventCursor(LogState state, long nextNumber) {
    this.state = state;
    this.nextNumber = LogState.requireNumber(nextNumber);
  }

  long nextNumber() {
    return nextNumber;
  }

  void seek(long number) {
    nextNumber = LogState.requireNumber(number);
    verifiedNumber = 0;
  }

  /** Makes every read end after the event being handled. Any thread may call this. */
  void stop() {
    stopped = true;
  }

  boolean isStopped() {
    return stopped;
  }

  /**
   * Reads up to {@code maxCount} events, no further than {@code lastNumber}, which the chain holds.
   * Exactly one of the handlers is given.
   *
   * @return how many were handled
   */
  long read(
      EpochChain chain,
      long lastNumber,
      long maxCount,
      @Nullable EventHandler handler,
      @Nullable RawEventHandler rawHandler) {
    state.requireRetained(chain, nextNumber);
    long from = nextNumber;
    long stopNumber = from + Math.clamp(lastNumber - from + 1, 0, maxCount);
    while (nextNumber < stopNumber && !stopped) {
      var epoch = chain.epochOf(nextNumber);
      try {
        var tapes = acquire(epoch);
        try {
          long lastInEpoch = Math.min(lastNumber, epoch.lastNumber());
          while (nextNumber < stopNumber && nextNumber <= lastInEpoch && !stopped) {
            if (verifiedNumber <= nextNumber) {
              verify(epoch, tapes, lastInEpoch);
            }
            long end = Math.min(Math.min(stopNumber, lastInEpoch + 1), verifiedNumber);
            deliver(epoch, tapes, end, handler, rawHandler);
          }
        } finally {
          state.cache.release(epoch);
        }
      } catch (IllegalStateException | IllegalArgumentException e) {
        throwIfDropped(chain, epoch, e);
        throw e;
      }
    }
    return nextNumber - from;
  }

  /** The loop that replay spends its time in. It stays small so that the handler is inlined. */
  private void deliver(
      StoredEpoch epoch,
      EpochTapes tapes,
      long endNumber,
      @Nullable EventHandler handler,
      @Nullable RawEventHandler rawHandler) {
    MemorySegment events = tapes.readOnlyEvents();
    MemorySegment entries = tapes.entries();
    long ordinal = nextNumber - epoch.firstNumber();
    long start = tapes.startOf(ordinal);
    for (long number = nextNumber; number < endNumber && !stopped; ordinal++) {
      long end = EpochLayout.endOf(entries.get(ENTRY, ordinal * ENTRY_BYTES));
      if (end < start || end > verifiedBytes) {
        throw new Damage(ordinal, ordinal).toException(state.engine, epoch.name);
      }
      if (handler != null) {
        handler.onEvent(number, events.asSlice(start, end - start));
      } else if (rawHandler != null) {
        rawHandler.onEvent(number, events, start, (int) (end - start));
      }
      nextNumber = ++number;
      start = EpochLayout.padded(end);
    }
  }

  private EpochTapes acquire(StoredEpoch epoch) {
    try {
      return state.cache.acquire(epoch);
    } catch (StoreCorruptException e) {
      throw unreadable(epoch, new Damage(0, epoch.eventCount() - 1), e);
    }
  }

  private void verify(StoredEpoch epoch, EpochTapes tapes, long lastNumber) {
    long base = epoch.firstNumber();
    long from = nextNumber - base;
    long last = Math.min(lastNumber, epoch.durableNumber());
    if (last < nextNumber) { // Durable events stay readable even if later ones cannot be written.
      epoch.writeOut();
      last = lastNumber;
    }
    try {
      long to = EventVerifier.verifyRun(state.engine, epoch, tapes, from, last - base + 1);
      verifiedBytes = tapes.endOf(to - 1);
      verifiedNumber = base + to;
    } catch (EventsDamagedException e) {
      throw e;
    } catch (StoreCorruptException e) {
      throw unreadable(epoch, new Damage(from, epoch.eventCount() - 1), e);
    }
  }

  /** Reports the events that are lost when the store cannot tell where an epoch's pages are. */
  private StoreException unreadable(StoredEpoch epoch, Damage damage, StoreException cause) {
    var failure = damage.toException(state.engine, epoch.name);
    failure.addSuppressed(cause);
    return failure;
  }

  /**
   * Dropping an epoch unmaps it even while it is being read. If that is why an access failed, this
   * throws an exception that says so.
   */
  private void throwIfDropped(EpochChain chain, StoredEpoch epoch, RuntimeException failure) {
    try {
      var now = state.reload();
      if (!now.holds(epoch.name)) {
        state.requireSame(now, chain.record().incarnation());
        state.requireRetained(now, nextNumber);
      }
    } catch (StoreException reason) {
      reason.addSuppressed(failure);
      throw reason;
    } catch (IllegalStateException closed) {
      failure.addSuppressed(closed);
    }
  }
}
