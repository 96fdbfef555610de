package dev.loam.eventlog.internal;

import static dev.loam.eventlog.internal.EpochLayout.ENTRY_BYTES;
import static dev.loam.eventlog.internal.EpochLayout.NO_TIME;

import dev.loam.arena.spi.ByteRange;
import dev.loam.arena.spi.Engine;
import java.time.Instant;
import java.util.Optional;
import java.util.function.Function;

/**
 * Reads when events were appended. Times never decrease along a log. An event with no time is never
 * taken to be old, unless a later one is known to be.
 */
record EventTimes(LogState state) {
  Optional<Instant> of(long number) {
    long second =
        onCurrentChain(
            chain -> {
              state.requireRetained(chain, LogState.requireNumber(number));
              state.requireAppended(chain, number);
              return secondOf(chain.epochOf(number), number);
            });
    return second == NO_TIME ? Optional.empty() : Optional.of(Instant.ofEpochSecond(second));
  }

  /** Returns the number after the last event whose whole second lies before {@code time}. */
  long numberAt(Instant time) {
    return onCurrentChain(
        chain -> {
          long first = chain.record().firstNumber();
          for (StoredEpoch epoch : chain.epochs().reversed()) {
            long last = lastBefore(epoch, time.getEpochSecond());
            if (last >= epoch.firstNumber()) {
              return Math.max(last + 1, first);
            }
          }
          return first;
        });
  }

  /**
   * Returns the second of the log's last event, or {@code NO_TIME} if it has none or was dropped
   * with its epoch.
   */
  long lastSecond(EpochChain chain) {
    StoredEpoch epoch = chain.epochOf(chain.head().lastNumber());
    return epoch.isEmpty() ? NO_TIME : secondOf(epoch, epoch.lastNumber());
  }

  /**
   * Returns the epoch's last event with a time before {@code second}, or the number before its
   * first if there is none. The binary search relies on the events without a time coming first.
   */
  private long lastBefore(StoredEpoch epoch, long second) {
    long none = epoch.firstNumber() - 1;
    if (epoch.baseSecond == NO_TIME || epoch.baseSecond >= second) {
      return none;
    }
    long low = none;
    for (long high = epoch.lastNumber(); low < high; ) {
      long middle = (low + high + 1) >>> 1;
      if (secondOf(epoch, middle) < second) {
        low = middle;
      } else {
        high = middle - 1;
      }
    }
    return low > none && secondOf(epoch, low) != NO_TIME ? low : none;
  }

  private long secondOf(StoredEpoch epoch, long number) {
    long ordinal = number - epoch.firstNumber();
    var tapes = state.cache.acquire(epoch);
    try {
      if (number > epoch.durableNumber()) {
        epoch.writeOut();
      }
      long page = tapes.index().findDamage(ordinal * ENTRY_BYTES, ENTRY_BYTES);
      if (page >= 0) {
        throw Damage.inIndex(new ByteRange(page, Engine.PAGE_BYTES), epoch.eventCount())
            .toException(state.engine, epoch.name);
      }
      return EpochLayout.secondOf(tapes.entry(ordinal), epoch.baseSecond);
    } finally {
      state.cache.release(epoch);
    }
  }

  /**
   * Runs a search, and starts it again if it failed because an epoch was dropped and so unmapped.
   */
  private long onCurrentChain(Function<EpochChain, Long> search) {
    for (EpochChain chain = state.current(); ; ) {
      try {
        return search.apply(chain);
      } catch (IllegalStateException | IllegalArgumentException e) {
        EpochChain now = state.reload();
        if (now.record().equals(chain.record())) {
          throw e;
        }
        chain = now;
      }
    }
  }
}
