package dev.loam.eventlog.internal;

import static dev.loam.eventlog.internal.EpochLayout.ENTRY_BYTES;

import dev.loam.arena.StoreCorruptException;
import dev.loam.arena.spi.ArenaInfo;
import dev.loam.arena.spi.ArenaName;
import dev.loam.arena.spi.Engine;
import dev.loam.arena.spi.Transaction;
import dev.loam.eventlog.spi.EventShapes;
import java.util.ArrayList;
import java.util.List;

/**
 * A log's epochs, oldest first, as its record names them. There is always a last one, the
 * <em>head</em>, which alone may be empty or grow. An absent log has an empty head with no tapes.
 *
 * <p>In the writer, <em>unrecorded</em> epochs may follow those that the record names. The next
 * sync records them.
 *
 * @param shapes the same object for as long as the log's {@link ShapesProperty} stay the same
 */
record EpochChain(LogRecord record, List<StoredEpoch> epochs, EventShapes shapes) {
  static EpochChain absent(String name) {
    var record = LogRecord.absent(name);
    return new EpochChain(
        record, List.of(new StoredEpoch(record.epochAt(1))), ShapesProperty.none());
  }

  /**
   * Returns the chain as the store has it now, reusing this chain's epoch objects. Call it within
   * {@link Engine#atomically} or {@link Engine#lookUp}.
   */
  EpochChain reload(Engine engine) {
    var now = LogRecord.read(engine, record.name());
    EventShapes stored = ShapesProperty.read(engine, now);
    EventShapes shapesNow = stored.equals(shapes) ? shapes : stored;
    if (now.equals(record)) {
      if (now.exists()) {
        measure(engine, recordedHead());
      }
      return stored.equals(shapes) ? this : new EpochChain(record, epochs, stored);
    }
    if (!now.exists()) {
      return absent(now.name());
    }
    var found = new ArrayList<StoredEpoch>();
    for (long number = now.oldestNumber(); number < now.headNumber(); ) {
      var epoch = link(engine, now.epochAt(number));
      if (epoch.isEmpty() || epoch.lastNumber() >= now.headNumber()) {
        throw broken(engine, epoch.name);
      }
      epoch.limitBytes = 0;
      found.add(epoch);
      number = epoch.lastNumber() + 1;
    }
    var head = link(engine, now.epochAt(now.headNumber()));
    found.add(head);
    if (holds(head.name)) {
      epochs.stream()
          .filter(epoch -> epoch.temporaryNames != null && epoch.firstNumber() > now.headNumber())
          .forEach(found::add);
    }
    found.getLast().limitBytes = now.epochBytes();
    return new EpochChain(now, List.copyOf(found), shapesNow);
  }

  StoredEpoch head() {
    return epochs.get(epochs.size() - 1);
  }

  /** Returns the epochs that may have events which are not durable. */
  List<StoredEpoch> tail() {
    int first = epochs.size() - 1;
    while (epochs.get(first).firstNumber() > record.headNumber()) {
      first--;
    }
    return epochs.subList(first, epochs.size());
  }

  EpochChain with(StoredEpoch unrecorded) {
    var longer = new ArrayList<>(epochs);
    longer.add(unrecorded);
    return new EpochChain(record, List.copyOf(longer), shapes);
  }

  /** Returns the epoch that holds an event, or will; the first one if the event was dropped. */
  StoredEpoch epochOf(long number) {
    int low = 0;
    int high = epochs.size() - 1;
    while (low < high) {
      int middle = (low + high + 1) >>> 1;
      if (epochs.get(middle).firstNumber() <= number) {
        low = middle;
      } else {
        high = middle - 1;
      }
    }
    return epochs.get(low);
  }

  boolean holds(EpochName name) {
    return record.exists() && epochOf(name.firstNumber()).name.equals(name);
  }

  /** Deletes the log and everything that it owns. */
  void delete(Engine engine, Transaction transaction) {
    epochs.forEach(epoch -> epoch.tapeNames().delete(transaction));
    Positions.ownedBy(engine, record).removeAll(transaction);
    ShapesProperty.write(engine, transaction, record, ShapesProperty.none());
    record.remove(transaction);
  }

  private StoredEpoch link(Engine engine, EpochName name) {
    var epoch = holds(name) ? epochOf(name.firstNumber()) : new StoredEpoch(name);
    if (!holds(name) || name.firstNumber() >= record.headNumber()) {
      measure(engine, epoch);
      epoch.temporaryNames = null;
    }
    return epoch;
  }

  private StoredEpoch recordedHead() {
    return epochOf(record.headNumber());
  }

  private static void measure(Engine engine, StoredEpoch epoch) {
    ArenaInfo index = find(engine, epoch.name.index(), epoch.name);
    long eventBytes = find(engine, epoch.name.events(), epoch.name).sizeBytes();
    long baseSecond =
        epoch.isBaseRecorded ? EpochLayout.NO_TIME : EpochLayout.baseOf(index.label());
    if (baseSecond != EpochLayout.NO_TIME) {
      epoch.baseSecond = baseSecond;
      epoch.isBaseRecorded = true;
    }
    epoch.catchUp(index.sizeBytes() / ENTRY_BYTES, eventBytes);
  }

  private static ArenaInfo find(Engine engine, ArenaName tape, EpochName epoch) {
    return engine
        .find(tape)
        .filter(arena -> arena.isTape() && arena.sizeBytes() % ENTRY_BYTES == 0)
        .orElseThrow(() -> broken(engine, epoch));
  }

  private static StoreCorruptException broken(Engine engine, EpochName epoch) {
    return new StoreCorruptException(
        "%s: the epoch from event %d is missing or has the wrong length. Restore a backup."
            .formatted(LogRecord.describe(engine, epoch.log()), epoch.firstNumber()));
  }
}
