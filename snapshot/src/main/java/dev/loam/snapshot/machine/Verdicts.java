package dev.loam.snapshot.machine;

import static dev.loam.snapshot.internal.NumberList.PASSED_OVER;

import dev.loam.allocator.Heap;
import dev.loam.arena.StoreFormatException;
import dev.loam.arena.spi.Engine;
import dev.loam.arena.spi.Stores;
import dev.loam.eventlog.EventLog;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/**
 * Decides which of a log's events one heap passes over, and keeps the list of them. An event on the
 * list stays there, so that every later replay gives the same state, whatever the handler would now
 * make of the event. The caller holds the heap's writer lock.
 */
final class Verdicts {
  private final Heap heap;
  private final EventLog log;
  private final MachineOptions options;
  private final Engine engine;
  private final AcknowledgedEvents acknowledged;

  /** The events that the options say to skip, except those that this machine has since accepted. */
  private final Set<Long> skipped;

  private List<Long> passedOver = new ArrayList<>();
  private Set<Long> passedOverSet = new HashSet<>();
  private int savedCount;

  Verdicts(Heap heap, EventLog log, MachineOptions options) {
    this.heap = heap;
    this.log = log;
    this.options = options;
    this.engine = Stores.engineOf(heap.store());
    this.acknowledged = AcknowledgedEvents.of(log);
    this.skipped = new HashSet<>(options.skippedEvents);
  }

  /** Reads the list from the store. */
  void load() {
    List<Long> stored = PASSED_OVER.of(engine, heap.name());
    passedOverSet = new HashSet<>(stored);
    passedOver = stored;
    savedCount = stored.size();
  }

  /** Returns whether a logged event is to be passed over without calling the handler. */
  boolean passesOver(long number) {
    if (!passedOver.isEmpty() && passedOverSet.contains(number)) {
      return true;
    }
    boolean isSkipped = !skipped.isEmpty() && skipped.contains(number);
    if (isSkipped) {
      list(number);
    }
    return isSkipped;
  }

  /** Notes that the handler has accepted an event, which may be about to join the log. */
  void accept(long number) {
    if (!skipped.isEmpty()) {
      skipped.remove(number);
    }
    acknowledged.add(number);
  }

  /** Returns what to throw when the handler has failed on a new event. */
  RuntimeException refusal(Throwable reason) {
    if (reason instanceof RefusedException refused) {
      return refused;
    }
    Throwable own = Blame.outsideEvent(reason);
    if (own instanceof Error error) {
      throw error;
    }
    return own instanceof RuntimeException unchecked
        ? unchecked
        : failure(0, "a new event, which was not logged", reason, "");
  }

  /** Throws unless a logged event on which the handler has failed may be passed over. */
  void requireDispensable(long number, Throwable reason) {
    Throwable own = Blame.outsideEvent(reason);
    if (own instanceof StoreFormatException newer) {
      throw newer;
    }
    boolean isAcknowledged = acknowledged.contains(number);
    if (own != null) {
      String remedy =
          " The event is not to blame%s, so the machine stops before it. Remove the cause, or open"
              + " with this event among the skipped (withSkippedEvents).";
      throw failure(
          number, reason, remedy.formatted(isAcknowledged ? ", and was acknowledged" : ""));
    }
    if (isAcknowledged && !options.passesOverAcknowledged) {
      throw failure(
          number,
          reason,
          " It counts as applied and acknowledged, so the machine stops before it. Open the store"
              + " with the handler that accepted it. To lose it instead, open with"
              + " withSkippedEvents or withPassOverAcknowledged.");
    }
  }

  /** Tells the listener of an event that failed, and lists it unless the listener throws. */
  void passOver(long number, Throwable reason) {
    options.failureListener.accept(failure(number, reason, ""));
    list(number);
  }

  private void list(long number) {
    passedOver.add(number);
    passedOverSet.add(number);
  }

  /** Returns whether an event was passed over since the last {@link #save}. */
  boolean hasUnsaved() {
    return savedCount < passedOver.size();
  }

  /**
   * Makes the events up to {@code number} durable, with the record of which were applied or passed
   * over.
   */
  void save(long number) {
    acknowledged.sync(number);
    if (hasUnsaved()) {
      log.sync(); // Otherwise a crash could give a listed number to another event.
      engine.transact(
          change -> PASSED_OVER.put(engine, change, heap.name(), passedOver, savedCount));
      savedCount = passedOver.size();
    }
  }

  private EventFailedException failure(long number, Throwable reason, String remedy) {
    return failure(number, "event %d of log \"%s\"".formatted(number, log.name()), reason, remedy);
  }

  private EventFailedException failure(long number, String what, Throwable reason, String remedy) {
    return new EventFailedException(
        "%s: the handler failed on %s (%s).%s".formatted(heap.store().path(), what, reason, remedy),
        number,
        reason);
  }
}
