package dev.loam.snapshot.machine;

import dev.loam.allocator.Heap;
import dev.loam.allocator.spi.Heaps;
import dev.loam.arena.StoreFullException;
import dev.loam.eventlog.Claim;
import dev.loam.eventlog.EventLog;
import java.lang.foreign.MemorySegment;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.LongFunction;
import org.jspecify.annotations.Nullable;

/**
 * Applies a log's events to one heap, live or a fork. The caller holds the heap's writer lock.
 *
 * <p>Between calls the heap holds exactly the events up to its {@link Heap#lastEvent()}. To take
 * back a failed event, this class rolls the heap back, applies the uncommitted events before it
 * again and commits them, so that no event is applied a third time however many fail. An event that
 * is refused before any change needs none of that.
 *
 * <p>Taking back may itself run out of memory or stack. So {@link #isTorn} is set before each
 * change, and cleared only once the change is complete or rolled back. While it is set nothing
 * commits, and the next call rolls back first.
 */
final class EventApplier {
  /** What {@link #submit} returns if the log has events that the heap lacks. */
  static final long BEHIND = -1;

  private static final StateMachine.Handler NOTHING = (_, _) -> {};

  private final Heap heap;
  private final EventLog log;
  private final StateMachine.Handler handler;
  private final MachineOptions options;
  private final Verdicts verdicts;
  private final Consumer<Event> onApplied;
  private final long intervalNanos;

  private boolean isInUserCode;
  private boolean isTorn;

  /** The heap's restore count when the set-up last ran. */
  private long setUpAtRestore = -1;

  private long uncommittedCount;
  private long firstUncommittedNanos;
  private @Nullable Throwable breakage;

  /** Carries what a handler threw, to distinguish it from a failure of the log. */
  private static final class Thrown extends RuntimeException {
    final long number;
    final Throwable reason;

    Thrown(long number, Throwable reason) {
      super(null, reason, false, false);
      this.number = number;
      this.reason = reason;
    }
  }

  EventApplier(
      Heap heap,
      EventLog log,
      StateMachine.Handler handler,
      MachineOptions options,
      Consumer<Event> onApplied) {
    this.heap = heap;
    this.log = log;
    this.handler = handler;
    this.options = options;
    this.verdicts = new Verdicts(heap, log, options);
    this.onApplied = onApplied;
    this.intervalNanos = options.commitRule.interval().toNanos();
  }

  /** Installs the hook that checks each of the heap's commits, until {@link #detach}. */
  void attach() {
    Heaps.setBeforeCommit(heap, this::beforeCommit);
  }

  /**
   * Removes the hook. Uncommitted events are first committed or rolled back, so that a later commit
   * cannot make the heap durable ahead of the log.
   */
  void detach(boolean commits) {
    try {
      if (commits && breakage == null) {
        ensureWhole();
        commitAsIs();
      }
    } finally {
      if (uncommittedCount > 0 || isTorn) {
        rollBack(); // If this fails, the hook stays, so that half an event is never committed.
      }
      Heaps.setBeforeCommit(heap, null);
    }
  }

  private void beforeCommit() {
    ensureUsable();
    if (isTorn) {
      throw new IllegalStateException(
          "%s: cannot commit, as the state machine has yet to take back a failure. Call it first."
              .formatted(heap.store().path()));
    }
    verdicts.save(heap.lastEvent()); // Otherwise a crash could keep the work but lose the event.
    uncommittedCount = 0;
  }

  void ensureOutsideUserCode() {
    if (isInUserCode) {
      throw new IllegalStateException(
          "A handler, a set-up or an upkeep may not commit, take a snapshot or call its state"
              + " machine.");
    }
  }

  private void ensureUsable() {
    ensureOutsideUserCode();
    if (breakage != null) {
      throw new IllegalStateException(
          "%s: the state machine could not take back a failure. Close it, and open it again."
              .formatted(heap.store().path()),
          breakage);
    }
  }

  /** Rolls back any half-applied change, or throws if the machine is unusable. */
  void ensureWhole() {
    ensureUsable();
    if (isTorn) {
      rollBack();
    }
  }

  /** Like {@link #ensureWhole}, and runs the set-up if it has not run since the last restore. */
  void ensureReady() {
    ensureWhole();
    long restoreCount = Heaps.restoreCount(heap);
    if (restoreCount != setUpAtRestore) {
      verdicts.load(); // An import may have replaced the list of passed-over events.
      heap.write(this::setUp);
      setUpAtRestore = restoreCount;
    }
  }

  private void setUp() {
    isInUserCode = true;
    try {
      options.setup.accept(heap);
    } finally {
      isInUserCode = false;
    }
  }

  /**
   * Runs a step that calls {@link #applyNew} or {@link #applyRecorded}, and undoes its changes
   * unless it returns an event.
   */
  long submit(LongFunction<@Nullable Event> step) {
    if (verdicts.hasUnsaved()) {
      commitAsIs(); // Save what was passed over, as this event may depend on its absence.
    }
    long before = heap.lastEvent();
    Event event;
    try {
      event = Heaps.<@Nullable Event>asOneChange(heap, () -> step.apply(before + 1));
    } catch (Thrown thrown) {
      takeBackTo(before, true);
      throw verdicts.refusal(thrown.reason);
    } catch (RuntimeException | Error e) {
      takeBackTo(before, true);
      throw e;
    }
    if (event == null) {
      takeBackTo(before, true);
      return BEHIND;
    }
    onApplied.accept(event);
    return event.number();
  }

  /**
   * Copies a new event into space claimed at the log's end, and applies it there. The event joins
   * the log only if the handler succeeds.
   */
  @Nullable Event applyNew(long number, MemorySegment bytes, StateMachine.Handler action) {
    try (Claim claim = log.claim(bytes.byteSize())) {
      if (claim.number() != number) {
        return null;
      }
      var event = new Event(number, claim.segment().copyFrom(bytes).asReadOnly());
      Throwable failure = apply(action, event);
      if (failure != null) {
        throw new Thrown(number, failure);
      }
      return admit(event, claim);
    }
  }

  /**
   * Runs a recorder, and logs the event that it returns. Returns null if another append has taken
   * this number.
   */
  @Nullable Event applyRecorded(long number, StateMachine.Recorder recorder) {
    if (log.lastNumber() >= number) {
      return null;
    }
    var event = new Event(number, MemorySegment.NULL);
    var bytes = new MemorySegment[1];
    Throwable failure =
        apply((_, _) -> bytes[0] = MemorySegment.ofArray(recorder.record(heap, event)), event);
    if (failure != null) {
      throw new Thrown(number, failure);
    }
    try (Claim claim = log.claim(bytes[0].byteSize())) {
      claim.segment().copyFrom(bytes[0]);
      return claim.number() == number ? admit(event, claim) : null;
    }
  }

  private Event admit(Event event, Claim claim) {
    verdicts.accept(event.number()); // First, so that no sync has the event but not this.
    claim.commit();
    isTorn = false;
    return event;
  }

  /** Returns whether the heap is between events and set up, for a thread that holds it still. */
  boolean isReady() {
    return !isTorn && breakage == null && Heaps.restoreCount(heap) == setUpAtRestore;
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
        takeBackTo(thrown.number - 1, false);
        if (thrown.reason instanceof StackOverflowError && !hasDeepStack) {
          return false;
        }
        verdicts.requireDispensable(thrown.number, thrown.reason);
        ensureReady();
        commitAsIs();
        verdicts.passOver(thrown.number, thrown.reason);
      } catch (RuntimeException | Error e) {
        takeBackTo(0, false);
        throw e;
      }
    }
    if (verdicts.hasUnsaved()) {
      commitAsIs();
    }
    return true;
  }

  private void applyLogged(long number, MemorySegment bytes) {
    onApplied.accept(replay(number, bytes));
    commitIfDue();
  }

  private Event replay(long number, MemorySegment bytes) {
    return Heaps.asOneChange(heap, () -> applyOld(number, bytes));
  }

  private Event applyOld(long number, MemorySegment bytes) {
    var event = new Event(number, bytes);
    boolean passesOver = verdicts.passesOver(number);
    Throwable failure = apply(passesOver ? NOTHING : handler, event);
    if (failure != null) {
      throw new Thrown(number, failure);
    }
    if (!passesOver) {
      verdicts.accept(number);
    }
    isTorn = false;
    return event;
  }

  /**
   * Returns what the handler threw, or null. It leaves {@link #isTorn} set, unless the handler has
   * refused the event before changing anything.
   */
  private @Nullable Throwable apply(StateMachine.Handler action, Event event) {
    long generation = heap.generation();
    Heaps.startWatching(heap);
    isTorn = true;
    isInUserCode = true;
    try {
      action.apply(heap, event);
      requireSame(generation);
      heap.setLastEvent(event.number());
    } catch (Throwable reason) {
      if (reason instanceof InterruptedException) {
        Thread.currentThread().interrupt();
      }
      isTorn =
          reason instanceof Error || heap.generation() != generation || Heaps.mayHaveChanged(heap);
      return reason;
    } finally {
      isInUserCode = false;
      event.end();
    }
    if (uncommittedCount++ == 0) {
      firstUncommittedNanos = System.nanoTime();
    }
    return null;
  }

  /**
   * Runs a query. If the JVM runs out of memory or stack, this rolls back, as the query may have
   * been half-way through creating a collection.
   */
  <T extends @Nullable Object> T query(Function<Heap, T> query) {
    long number = heap.lastEvent();
    try {
      return query.apply(heap);
    } catch (VirtualMachineError e) {
      isTorn = true;
      takeBackTo(number, true);
      throw e;
    }
  }

  private void requireSame(long generation) {
    if (heap.generation() != generation) {
      throw new IllegalStateException("A handler or an upkeep may not roll back or restore.");
    }
  }

  /**
   * Returns a torn heap to its state after event {@code number}. If memory, stack or disk runs
   * short, or the handler is interrupted, the heap stays at an earlier event, and a later call
   * catches up.
   */
  private void takeBackTo(long number, boolean commits) {
    if (!isTorn) {
      return;
    }
    try {
      ensureReady();
      if (heap.lastEvent() < number) {
        log.replay(heap.lastEvent() + 1, number, this::replay);
        if (commits) {
          commitAsIs(); // Optional: it saves replaying these events again.
        }
      }
    } catch (StoreFullException | VirtualMachineError _) {
      rollBackIfPossible();
    } catch (RuntimeException | Error e) {
      Throwable reason = e instanceof Thrown thrown ? thrown.reason : e;
      rollBackIfPossible();
      if (!(reason instanceof StoreFullException
          || reason instanceof VirtualMachineError
          || Blame.outsideEvent(reason) instanceof InterruptedException)) {
        breakage = reason;
        ensureUsable();
      }
    }
  }

  private void rollBackIfPossible() {
    try {
      if (isTorn) {
        rollBack();
      }
    } catch (RuntimeException | VirtualMachineError _) {
      // The heap stays torn, and the caller reports the original failure.
    }
  }

  private void rollBack() {
    heap.rollback();
    uncommittedCount = 0;
    isTorn = false;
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
            || Heaps.hasDirtyPages(heap, options.commitRule.dirtyPages())
            || nanosUntilDue() == 0)) {
      commit();
    }
  }

  /** Runs the upkeep, and commits. */
  void commit() {
    long number = heap.lastEvent();
    try {
      var _ = Heaps.asOneChange(heap, this::runUpkeep);
    } finally {
      takeBackTo(number, true);
    }
    commitAsIs();
  }

  private boolean runUpkeep() {
    long generation = heap.generation();
    isTorn = true;
    isInUserCode = true;
    try {
      options.upkeep.accept(heap);
      requireSame(generation);
      isTorn = false;
      return true;
    } finally {
      isInUserCode = false;
    }
  }

  /** Commits with no upkeep. */
  void commitAsIs() {
    long count = uncommittedCount;
    try {
      heap.commit();
    } catch (RuntimeException e) {
      uncommittedCount = count;
      throw e;
    } catch (Error e) {
      uncommittedCount = count;
      isTorn |= count > 0; // The error may have left the allocator half-prepared.
      throw e;
    }
  }
}
