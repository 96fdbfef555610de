package dev.loam.eventlog.internal;

import static dev.loam.eventlog.internal.EpochLayout.ENTRY_BYTES;

import dev.loam.arena.StoreCorruptException;
import dev.loam.arena.spi.ByteRange;
import dev.loam.arena.spi.Engine;

/**
 * Verifies events ahead of a reader, in runs short enough to still be in the processor's cache when
 * the reader gets to them.
 */
final class EventVerifier {
  private static final int RUN_EVENTS = 2048;
  private static final int RUN_BYTES = 256 << 10;

  private EventVerifier() {}

  /**
   * Verifies some events, at least one, from the ordinal {@code from} and before {@code limit}.
   *
   * @return the ordinal after the last one verified
   * @throws dev.loam.eventlog.EventsDamagedException if the first is damaged
   */
  static long verifyRun(Engine engine, StoredEpoch epoch, EpochTapes tapes, long from, long limit) {
    long to = Math.min(limit, from + RUN_EVENTS);
    long firstEntry = Math.max(from - 1, 0);
    long page = tapes.index().findDamage(firstEntry * ENTRY_BYTES, (to - firstEntry) * ENTRY_BYTES);
    if (page >= 0) {
      to = page / ENTRY_BYTES;
      if (to <= from) {
        throw Damage.inIndex(pageAt(page), epoch.eventCount()).toException(engine, epoch.name);
      }
    }

    long start = tapes.startOf(from);
    to = endOfRun(tapes, from, to, epoch.eventBytes());
    if (to == from) {
      throw new Damage(from, from).toException(engine, epoch.name);
    }
    long end = tapes.endOf(to - 1);

    page = end == start ? -1 : tapes.events().findDamage(start, end - start);
    if (page >= 0) {
      to = Damage.firstEndingAfter(page, from, to, tapes::endOf);
      if (to == from) {
        throw eventsOn(page, from, epoch, tapes).toException(engine, epoch.name);
      }
    }
    return to;
  }

  /** Returns the ordinal at which a run is long enough, or meets an entry that makes no sense. */
  private static long endOfRun(EpochTapes tapes, long from, long limit, long eventBytes) {
    long start = tapes.startOf(from);
    long farEnough = start + RUN_BYTES;
    long ordinal = from;
    while (ordinal < limit && start < farEnough) {
      long end = tapes.endOf(ordinal);
      if (!EpochLayout.isEvent(start, end) || end > eventBytes) {
        break;
      }
      start = EpochLayout.padded(end);
      ordinal++;
    }
    return ordinal;
  }

  /** Finds the events on a damaged page, or only the one being read if the index is damaged too. */
  private static Damage eventsOn(long page, long ordinal, StoredEpoch epoch, EpochTapes tapes) {
    try {
      return Damage.inEvents(pageAt(page), epoch.eventCount(), i -> verifiedEndOf(tapes, i))
          .including(ordinal);
    } catch (StoreCorruptException e) {
      return new Damage(ordinal, ordinal);
    }
  }

  private static long verifiedEndOf(EpochTapes tapes, long ordinal) {
    if (tapes.index().findDamage(ordinal * ENTRY_BYTES, ENTRY_BYTES) >= 0) {
      throw new StoreCorruptException("The index is damaged.");
    }
    return tapes.endOf(ordinal);
  }

  private static ByteRange pageAt(long offset) {
    return new ByteRange(offset, Engine.PAGE_BYTES);
  }
}
