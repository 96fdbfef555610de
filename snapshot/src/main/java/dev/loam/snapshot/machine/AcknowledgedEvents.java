package dev.loam.snapshot.machine;

import dev.loam.arena.spi.Engine;
import dev.loam.arena.spi.Stores;
import dev.loam.arena.spi.Transaction;
import dev.loam.eventlog.EventLog;
import dev.loam.eventlog.spi.Logs;
import dev.loam.snapshot.internal.Acknowledged;
import dev.loam.snapshot.internal.EventRanges;
import dev.loam.snapshot.internal.Label;
import java.util.Optional;
import java.util.UUID;

/**
 * The events of a log that a state machine has applied, in this store or in the one that they were
 * copied from. Someone may have been told that such an event succeeded. So if the handler fails on
 * it in a replay, the machine stops, and does not skip it unless {@link MachineOptions} says to.
 *
 * <p>Machines, archives and Kafka replication keep this set up to date. Use this class if you copy
 * events to a standby by your own means: for each event that the source {@link #contains}, call
 * {@link #add} on the copy and then append the event.
 *
 * <p>The set holds at most 250 runs of consecutive events. Beyond that, the events in its oldest
 * gaps count as applied too. Any thread may call these methods.
 */
public final class AcknowledgedEvents {
  private final EventLog log;
  private final Engine engine;
  private final UUID logId;

  // The acknowledged events in memory: a last run that is cheap to extend, and all the rest.
  private EventRanges earlier = EventRanges.NONE;
  private long runFirst = 1;
  private long runLast;

  /** Counts the events that were added after they were appended, and so maybe after their sync. */
  private volatile long lateCount;

  private volatile long savedLateCount;

  private AcknowledgedEvents(EventLog log, Engine engine, UUID logId) {
    this.log = log;
    this.engine = engine;
    this.logId = logId;
    if (!engine.isReadOnly()) {
      earlier = Acknowledged.of(engine, log.name(), logId, log.lastNumber());
    }
  }

  /** Returns the acknowledged events of a log, which may be that of a read-only store. */
  public static AcknowledgedEvents of(EventLog log) {
    Engine engine = Stores.engineOf(log.store());
    UUID logId = log.id().orElse(Label.NO_ID);
    var events =
        engine.attachment(
            AcknowledgedEvents.class,
            logId + log.name(),
            () -> new AcknowledgedEvents(log, engine, logId));
    Logs.setOnSync(log, events::onSync);
    return events;
  }

  /** Returns whether a state machine has applied this event. */
  public boolean contains(long number) {
    if (engine.isReadOnly()) {
      UUID presentId = log.id().orElse(Label.NO_ID);
      return Acknowledged.of(engine, log.name(), presentId, log.lastNumber()).contains(number);
    }
    return wasAdded(number) || recorded().filter(events -> events.contains(number)).isPresent();
  }

  /**
   * Records that a state machine has applied an event. For the event that will be appended next,
   * the record becomes durable together with it; for an earlier one, with {@link #sync()}.
   *
   * @throws IllegalArgumentException if the number is below 1, or beyond the next event's
   */
  public void add(long number) {
    engine.ensureWritable();
    long lastNumber = log.lastNumber();
    if (number < 1 || number > lastNumber + 1) {
      throw new IllegalArgumentException(
          "%s: log \"%s\" ends at event %d, so event %d cannot be acknowledged."
              .formatted(engine.path(), log.name(), lastNumber, number));
    }
    include(number, number <= lastNumber);
  }

  /** Makes the log's events durable, and all that was added about them. */
  public void sync() {
    log.sync();
    saveLate();
  }

  /**
   * Does {@link #sync()} for the events up to {@code number}, at no cost if they are already
   * synced.
   */
  void sync(long number) {
    log.sync(number);
    saveLate();
  }

  /** Marks as acknowledged every event of the log after the last one known to be. */
  synchronized void presumeRest() {
    earlier = earlier.union(EventRanges.of(added().last() + 1, log.lastNumber()));
  }

  /**
   * Writes the record in a transaction, even if it is empty. A missing record means that any event
   * may have been acknowledged.
   */
  void save(Transaction change) {
    write(change, added().upTo(log.durableNumber()));
  }

  @SuppressWarnings("NonAtomicVolatileUpdate")
  private synchronized void include(long number, boolean isLate) {
    if (isLate && wasAdded(number)) {
      return;
    }
    if (number != runLast + 1) {
      earlier = added();
      runFirst = number;
    }
    runLast = number;
    if (isLate) {
      lateCount++;
    }
  }

  private synchronized boolean wasAdded(long number) {
    return (number >= runFirst && number <= runLast) || earlier.contains(number);
  }

  private synchronized EventRanges added() {
    return earlier.union(EventRanges.of(runFirst, runLast));
  }

  private void saveLate() {
    long count = lateCount;
    if (count != savedLateCount) {
      log.sync();
      engine.transact(change -> onSync(change, log.durableNumber()));
      savedLateCount = count;
    }
  }

  /**
   * Saves the record as the log syncs. Events that are not durable are left out, as after a crash
   * their numbers may go to other events.
   */
  private void onSync(Transaction change, long lastNumber) {
    EventRanges durable = added().upTo(lastNumber);
    if (durable.last() > 0 && log.id().filter(logId::equals).isPresent()) {
      write(change, durable);
    }
  }

  private void write(Transaction change, EventRanges events) {
    Optional<EventRanges> before = recorded();
    EventRanges after = before.orElse(EventRanges.NONE).union(events);
    if (!before.equals(Optional.of(after))) {
      new Acknowledged(logId, after).put(change, log.name());
    }
  }

  private Optional<EventRanges> recorded() {
    return Acknowledged.recorded(engine, log.name(), logId);
  }
}
