package dev.loam.snapshot.machine;

import dev.loam.allocator.Heap;
import dev.loam.allocator.spi.Heaps;
import dev.loam.arena.StoreCorruptException;
import dev.loam.arena.StoreFailedException;
import dev.loam.arena.StoreFullException;
import dev.loam.eventlog.Claim;
import dev.loam.eventlog.EventLog;
import java.lang.foreign.MemorySegment;
import java.util.HashSet;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Applies a log's events to one heap, live or a fork. The caller holds the heap's writer lock.
 *
 * <p>Between calls the heap holds exactly the events up to its {@link Heap#lastEvent()}. To take
 * back a failed event it rolls back, applies the uncommitted events before it again and commits
 * them, so that no event is applied a third time however many fail.
 */
final class Applier {
  /** What {@link #submit} returns if the log has events that the heap lacks. */
  static final long BEHIND = -1;

  private final Heap heap;
  private final EventLog log;
  private final StateMachine.Handler handler;
  private final MachineOptions options;
  private final Consumer<Event> onApplied;
  private final long intervalNanos;

  /** Events that failed, and that the last commit is not yet past. */
  private final Set<Long> passedOver = new HashSet<>();

  private boolean isInUserCode;
  private long uncommittedCount;
  private long firstUncommittedNanos;
  private @Nullable Throwable breakage;

  /** Carries what a handler threw, to tell it from a failure of the log. */
  private static final class Thrown extends RuntimeException {
    final long number;
    final Throwable reason;

    Thrown(long number, Throwable reason) {
      super(null, reason, false, false);
      this.number = number;
      this.reason = reason;
    }
  }

  Applier(
      Heap heap,
      EventLog log,
      StateMachine.Handler handler,
      MachineOptions options,
      Consumer<Event> onApplied) {
    this.heap = heap;
    this.log = log;
    this.handler = handler;
    this.options = options;
    this.onApplied = onApplied;
    this.intervalNanos = options.commitRule.interval().toNanos();
  }

  /** Guards the heap's commits until {@link #detach}. */
  void attach() {
    Heaps.setBeforeCommit(heap, this::beforeCommit);
  }

  /** Stops guarding, and leaves no event uncommitted for a later commit to run ahead with. */
  void detach(boolean commits) {
    try {
      if (commits && breakage == null) {
        commitAsIs();
      }
    } finally {
      Heaps.setBeforeCommit(heap, null);
      if (uncommittedCount > 0 || breakage != null) {
        heap.rollback();
      }
    }
  }

  private void beforeCommit() {
    ensureReady();
    log.sync(heap.lastEvent()); // Otherwise a crash could keep an event's work, and lose the event.
    uncommittedCount = 0;
  }

  void ensureOutsideUserCode() {
    if (isInUserCode) {
      throw new IllegalStateException(
          "A handler or an upkeep may not commit, take a snapshot or call its state machine.");
    }
  }

  /** Throws unless the heap is between events. */
  void ensureReady() {
    ensureOutsideUserCode();
    if (breakage != null) {
      throw new IllegalStateException(
          "%s: the state machine could not take back a failure. Close it, and open it again."
              .formatted(heap.store().path()),
          breakage);
    }
  }

  /** Applies a new event in the log's own memory, and lets it join the log if that went well. */
  long submit(MemorySegment bytes) {
    long before = heap.lastEvent();
    Event event;
    try (Claim claim = log.claim(bytes.byteSize())) {
      if (claim.number() != before + 1) {
        return BEHIND;
      }
      MemorySegment room = claim.segment().copyFrom(bytes);
      event = apply(claim.number(), room.asReadOnly(), handler);
      try {
        claim.commit();
      } catch (RuntimeException | Error e) {
        throw new Thrown(event.number(), e);
      }
    } catch (Thrown thrown) {
      takeBackTo(before);
      if (isTheStoresFault(thrown.reason)) {
        throw (RuntimeException) thrown.reason;
      }
      throw failure(0, "a new event, which was not logged", thrown.reason, "");
    }
    onApplied.accept(event);
    return event.number();
  }

  /**
   * Applies logged events up to {@code toNumber}, committing by the rule.
   *
   * @param hasDeepStack whether a stack overflow is the event's fault rather than this thread's
   * @return false if it stopped before an event that should be tried on a deeper stack
   */
  boolean catchUp(long toNumber, boolean hasDeepStack) {
    while (heap.lastEvent() < toNumber) {
      try {
        if (log.replay(heap.lastEvent() + 1, toNumber, this::applyLogged) == 0) {
          break;
        }
      } catch (Thrown thrown) {
        takeBackTo(thrown.number - 1);
        if (thrown.reason instanceof StackOverflowError && !hasDeepStack) {
          return false;
        }
        passOver(thrown.number, thrown.reason);
      }
    }
    return true;
  }

  private void applyLogged(long number, MemorySegment bytes) {
    onApplied.accept(replay(number, bytes));
    commitIfDue();
  }

  private void passOver(long number, Throwable reason) {
    String what = "event %d of log \"%s\"".formatted(number, log.name());
    if (isTheStoresFault(reason)
        || reason instanceof OutOfMemoryError
        || reason instanceof LinkageError
        || reason instanceof InterruptedException) {
      throw failure(
          number, what, reason, " Remove the cause, or open with this event among the skipped.");
    }
    options.failureListener.accept(failure(number, what, reason, ""));
    passedOver.add(number);
    heap.setLastEvent(number);
    commitAsIs();
  }

  private Event replay(long number, MemorySegment bytes) {
    return apply(number, bytes, isSkipped(number) ? (_, _) -> {} : handler);
  }

  private Event apply(long number, MemorySegment bytes, StateMachine.Handler action) {
    var event = new Event(number, bytes);
    long generation = heap.generation();
    isInUserCode = true;
    try {
      action.apply(heap, event);
      requireSame(generation);
      heap.setLastEvent(number);
    } catch (Throwable reason) {
      if (reason instanceof InterruptedException) {
        Thread.currentThread().interrupt();
      }
      throw new Thrown(number, reason);
    } finally {
      isInUserCode = false;
      event.end();
    }
    if (uncommittedCount++ == 0) {
      firstUncommittedNanos = System.nanoTime();
    }
    return event;
  }

  private boolean isSkipped(long number) {
    return (!passedOver.isEmpty() && passedOver.contains(number))
        || (!options.skippedEvents.isEmpty() && options.skippedEvents.contains(number));
  }

  private void requireSame(long generation) {
    if (heap.generation() != generation) {
      throw new IllegalStateException("A handler or an upkeep may not roll back or restore.");
    }
  }

  /** Leaves the heap as it was after event {@code number}. */
  private void takeBackTo(long number) {
    try {
      heap.rollback();
      uncommittedCount = 0;
      if (heap.lastEvent() >= number) {
        return;
      }
      log.replay(heap.lastEvent() + 1, number, this::replay);
    } catch (RuntimeException | Error e) {
      breakage = e instanceof Thrown thrown ? thrown.reason : e;
      ensureReady();
    }
    try {
      commitAsIs();
    } catch (StoreFullException _) {
      // The heap is right, and this commit only saves work later. The caller has a failure to tell.
    }
  }

  /** Returns the time until the rule wants a commit, or -1 if nothing is uncommitted. */
  long nanosUntilDue() {
    return uncommittedCount == 0
        ? -1
        : Math.max(0, intervalNanos - (System.nanoTime() - firstUncommittedNanos));
  }

  void commitIfDue() {
    if (uncommittedCount > 0
        && (uncommittedCount >= options.commitRule.events()
            || heap.dirtyPageCount() >= options.commitRule.dirtyPages()
            || nanosUntilDue() == 0)) {
      commit();
    }
  }

  /** Runs the upkeep, and commits. */
  void commit() {
    long number = heap.lastEvent();
    long generation = heap.generation();
    isInUserCode = true;
    try {
      options.upkeep.accept(heap);
      requireSame(generation);
      isInUserCode = false;
    } catch (RuntimeException | Error e) {
      isInUserCode = false;
      takeBackTo(number);
      throw e;
    }
    commitAsIs();
  }

  /** Commits with no upkeep. */
  void commitAsIs() {
    long count = uncommittedCount;
    try {
      heap.commit();
    } catch (RuntimeException e) {
      uncommittedCount = count;
      throw e;
    }
    passedOver.clear();
  }

  private static boolean isTheStoresFault(Throwable reason) {
    return reason instanceof StoreFullException
        || reason instanceof StoreFailedException
        || reason instanceof StoreCorruptException;
  }

  private EventFailedException failure(long number, String what, Throwable reason, String remedy) {
    return new EventFailedException(
        "%s: the handler failed on %s (%s).%s".formatted(heap.store().path(), what, reason, remedy),
        number,
        reason);
  }
}
