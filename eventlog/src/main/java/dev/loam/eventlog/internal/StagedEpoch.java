package dev.loam.eventlog.internal;

import static dev.loam.eventlog.internal.EpochLayout.ENTRY;
import static dev.loam.eventlog.internal.EpochLayout.ENTRY_BYTES;

import dev.loam.arena.spi.ArenaName;
import dev.loam.arena.spi.Engine;
import dev.loam.arena.spi.Tape;
import dev.loam.arena.spi.Transaction;
import dev.loam.eventlog.EventLog;
import java.io.DataInput;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;

/** An epoch on temporary tapes, which belongs to no log yet. */
record StagedEpoch(long firstNumber, long eventCount, ArenaName events, ArenaName index) {
  private static final long MAX_EVENTS =
      EpochLayout.MAX_EPOCH_BYTES / ENTRY_BYTES + EventLog.MAX_BATCH_EVENTS;
  private static final long MAX_BYTES = EpochLayout.MAX_EPOCH_BYTES + EventLog.MAX_EVENT_BYTES;

  /** Creates the empty tapes of an epoch that a stream says has {@code eventCount} events. */
  static StagedEpoch create(Engine engine, long firstNumber, long eventCount, long baseSecond) {
    TransferHeader.require(
        baseSecond >= EpochLayout.NO_TIME && baseSecond <= EpochLayout.MAX_BASE_SECOND, "time");
    TransferHeader.require(eventCount >= 0 && eventCount <= MAX_EVENTS, "number of events");
    var epoch =
        new StagedEpoch(firstNumber, eventCount, ArenaName.temporary(), ArenaName.temporary());
    engine.transact(
        transaction -> {
          transaction.createTape(epoch.events);
          transaction.createTape(epoch.index);
          if (baseSecond != EpochLayout.NO_TIME) {
            transaction.setLabel(epoch.index, EpochLayout.labelOf(baseSecond));
          }
        });
    return epoch;
  }

  /**
   * Fills the tapes durably. Disk space is reserved as bytes arrive, so a false count in the stream
   * cannot use it up.
   */
  void fill(Engine engine, DataInput in) throws IOException {
    if (eventCount == 0) {
      return;
    }
    long indexBytes = eventCount * ENTRY_BYTES;
    try (Tape indexTape = engine.openTape(index, EpochLayout.capacityFor(indexBytes))) {
      copy(in, indexTape, indexBytes);
      long eventBytes = lengthOfEvents(indexTape.memory());
      try (Tape eventTape = engine.openTape(events, EpochLayout.capacityFor(eventBytes))) {
        copy(in, eventTape, eventBytes);
        engine.transact(
            transaction -> {
              transaction.extend(eventTape, eventBytes);
              transaction.extend(indexTape, indexBytes);
            });
      }
    }
  }

  void install(Transaction transaction, LogRecord log) {
    var name = log.epochAt(firstNumber);
    transaction.rename(events, name.events());
    transaction.rename(index, name.index());
  }

  void delete(Transaction transaction) {
    transaction.delete(events);
    transaction.delete(index);
  }

  private long lengthOfEvents(MemorySegment entries) {
    long start = 0;
    for (long ordinal = 0; ordinal < eventCount; ordinal++) {
      long end = EpochLayout.endOf(entries.get(ENTRY, ordinal * ENTRY_BYTES));
      TransferHeader.require(EpochLayout.isEvent(start, end) && end <= MAX_BYTES, "event size");
      start = EpochLayout.padded(end);
    }
    return start;
  }

  private static void copy(DataInput in, Tape tape, long lengthBytes) throws IOException {
    var buffer = new byte[EpochImage.chunkOf(lengthBytes)];
    try (var scope = Arena.ofConfined()) {
      MemorySegment copy = scope.allocate(buffer.length);
      for (long offset = 0; offset < lengthBytes; offset += buffer.length) {
        int sizeBytes = EpochImage.chunkOf(lengthBytes - offset);
        in.readFully(buffer, 0, sizeBytes);
        tape.reserve(offset + sizeBytes);
        tape.write(offset, copy.copyFrom(MemorySegment.ofArray(buffer)).asSlice(0, sizeBytes));
      }
    }
  }
}
