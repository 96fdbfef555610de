package dev.loam.eventlog.internal;

import static dev.loam.eventlog.internal.EpochLayout.ENTRY;
import static dev.loam.eventlog.internal.EpochLayout.ENTRY_BYTES;

import dev.loam.arena.spi.Engine;
import dev.loam.arena.spi.Tape;
import dev.loam.eventlog.EventLog;
import java.lang.foreign.MemorySegment;

/**
 * An epoch in memory.
 *
 * @param readOnlyEvents the event tape as handlers see it
 */
record EpochTapes(Tape events, Tape index, MemorySegment readOnlyEvents, MemorySegment entries) {
  /**
   * Maps an epoch. A head epoch gets enough address space to fill up and then take the largest
   * batch.
   */
  static EpochTapes open(Engine engine, StoredEpoch epoch) {
    long limitBytes = epoch.limitBytes;
    long eventBytes = epoch.eventBytes();
    long indexBytes = epoch.eventCount() * ENTRY_BYTES;
    if (limitBytes > 0) {
      eventBytes = Math.max(eventBytes, limitBytes + EventLog.MAX_EVENT_BYTES);
      indexBytes = Math.max(indexBytes, limitBytes + EpochLayout.MAX_BATCH_INDEX_BYTES);
    }
    TapeNames names = epoch.tapeNames();
    Tape events = engine.openTape(names.events(), EpochLayout.capacityFor(eventBytes));
    Tape index = null;
    try {
      index = engine.openTape(names.index(), EpochLayout.capacityFor(indexBytes));
      return new EpochTapes(events, index, events.memory().asReadOnly(), index.memory());
    } catch (RuntimeException | Error e) {
      events.close();
      if (index != null) {
        index.close();
      }
      throw e;
    }
  }

  /** Returns where an event ends, without verifying the index. */
  long endOf(long ordinal) {
    return EpochLayout.endOf(entry(ordinal));
  }

  long entry(long ordinal) {
    return entries.get(ENTRY, ordinal * ENTRY_BYTES);
  }

  /** Returns where an event starts, without verifying the index. */
  long startOf(long ordinal) {
    return ordinal == 0 ? 0 : EpochLayout.padded(endOf(ordinal - 1));
  }

  void close() {
    try (events;
        index) {
      // Both are closed even if one fails.
    }
  }
}
