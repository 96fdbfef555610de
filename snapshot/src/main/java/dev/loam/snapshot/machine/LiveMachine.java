package dev.loam.snapshot.machine;

import static java.util.Objects.requireNonNull;

import dev.loam.allocator.Heap;
import dev.loam.allocator.spi.Heaps;
import dev.loam.arena.spi.Engine;
import dev.loam.arena.spi.ExitingException;
import dev.loam.arena.spi.Stores;
import dev.loam.eventlog.EventLog;
import dev.loam.eventlog.spi.Logs;
import dev.loam.snapshot.internal.OpenMachines;
import java.lang.foreign.MemorySegment;
import java.time.Instant;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.LongFunction;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * An open state machine. The heap's writer lock guards its fields and its {@link EventApplier}.
 * Threads wait for the disk and for effects only outside that lock, which lets them share syncs.
 */
final class LiveMachine implements StateMachine {
  private record Result<T extends @Nullable Object>(T value) {}

  private final Heap heap;
  private final EventLog log;
  private final Handler handler;
  private final MachineOptions options;
  private final Engine engine;
  private final Origin origin;
  private final AcknowledgedEvents acknowledged;
  private final EventApplier applier;
  private final Holdback holdback = new Holdback();
  private final EffectRunner effects;
  private final String attachmentName = UUID.randomUUID().toString();
  private final CommitTimer timer;
  private final Set<Object> openMachines;

  /** The last event whose effects were queued or given up, so that no replay repeats them. */
  private long lastEmitted;

  private long replayedCount;
  private boolean mustCommitFirst;
  private boolean hasListenerThrown;
  private volatile boolean isClosed;

  private LiveMachine(Heap heap, EventLog log, Handler handler, MachineOptions options) {
    this.heap = heap;
    this.log = log;
    this.handler = handler;
    this.options = options;
    this.engine = Stores.engineOf(heap.store());
    this.openMachines = OpenMachines.of(heap.store());
    this.origin = new Origin(heap, log);
    this.acknowledged = AcknowledgedEvents.of(log);
    this.lastEmitted = log.lastNumber();
    this.effects = new EffectRunner(log, holdback, options.isStandby, lastEmitted);
    this.applier =
        new EventApplier(
            heap, log, handler, options.withFailureListener(this::ask), this::onApplied);
    this.timer = new CommitTimer(heap, applier);
  }

  static LiveMachine open(Heap heap, EventLog log, Handler handler, MachineOptions options) {
    if (heap.store() != log.store()) {
      throw new IllegalArgumentException("A state machine's heap and log must be of one store.");
    }
    if (heap.isReadOnly()) {
      throw new UnsupportedOperationException(
          heap.store().path() + ": a state machine cannot run on a view or a read-only store.");
    }
    var machine = new LiveMachine(heap, log, requireNonNull(handler, "handler"), options);
    machine.recover();
    return machine;
  }

  private void recover() {
    heap.locked(applier::attach);
    try (var savepoint = new Savepoint(heap)) {
      try {
        long start = heap.locked(() -> bind(savepoint));
        replayedCount = catchUp() - start;
        heap.locked(origin::noteSetUp);
        savepoint.close();
        engine.attachment(LiveMachine.class, attachmentName, () -> this);
        openMachines.add(this);
      } catch (RuntimeException | Error e) {
        abandon(savepoint, e);
        throw e;
      }
    }
  }

  private long bind(Savepoint savepoint) {
    origin.requireFit();
    applier.commitAsIs(); // So that a failed event's rollback keeps the caller's changes.
    origin.bind();
    if (heap.lastEvent() < log.lastNumber()) {
      savepoint.take();
    }
    return heap.lastEvent();
  }

  /**
   * Closes a machine that failed to open, and undoes its set-up and replay. If the failure listener
   * threw, the heap instead stays just before the failed event.
   */
  private void abandon(Savepoint savepoint, Throwable failure) {
    try {
      close(false);
      if (!hasListenerThrown) {
        savepoint.restore();
      }
    } catch (RuntimeException alsoFailed) {
      failure.addSuppressed(alsoFailed);
    }
  }

  private void ask(EventFailedException failure) {
    hasListenerThrown = true;
    options.failureListener.accept(failure);
    hasListenerThrown = false;
  }

  @Override
  public Heap heap() {
    return heap;
  }

  @Override
  public EventLog log() {
    return log;
  }

  @Override
  public long submit(MemorySegment event) {
    return submit(event, handler);
  }

  /** Submits an event, with an action that makes the same change as the machine's handler would. */
  long submit(MemorySegment event, Handler action) {
    return submit(number -> applier.applyNew(number, event, action));
  }

  @Override
  public long record(Recorder recorder) {
    requireNonNull(recorder, "recorder");
    return submit(number -> applier.applyRecorded(number, recorder));
  }

  private long submit(LongFunction<@Nullable Event> step) {
    effects.awaitRoom();
    long number;
    while ((number = heap.locked(() -> submitLocked(step))) == EventApplier.BEHIND) {
      catchUp();
    }
    return number;
  }

  void ensureTakesEvents() {
    ensureOpen();
    if (effects.isHeld()) {
      throw new IllegalStateException("A standby takes no events of its own; promote it first.");
    }
  }

  private long submitLocked(LongFunction<@Nullable Event> step) {
    ensureReady();
    ensureTakesEvents();
    if (mustCommitFirst) {
      applier.commitIfDue();
      mustCommitFirst = false;
    }
    long number = applier.submit(step);
    try {
      applier.commitIfDue();
    } catch (RuntimeException | Error e) {
      // This event is logged, so its submit must succeed. The next submit retries the commit first,
      // and throws if that fails.
      mustCommitFirst = true;
      Warnings.log("A state machine could not commit.", e);
    }
    return number;
  }

  private void onApplied(Event event) {
    if (event.number() > lastEmitted) {
      lastEmitted = event.number();
      Emitted emitted = event.emitted();
      if (emitted != null) {
        effects.add(emitted);
      }
    }
    timer.set();
  }

  @Override
  public long execute(MemorySegment event) {
    long number = submit(event);
    awaitDone(number);
    return number;
  }

  @Override
  public void sync() {
    awaitDone(whole(this::lastNeeded));
  }

  void awaitDone(long number) {
    acknowledged.sync(number);
    holdback.await(number);
    effects.awaitRun(number);
  }

  @Override
  public void holdUntil(LongFunction<CompletableFuture<Void>> condition) {
    holdback.set(requireNonNull(condition, "condition"));
  }

  @Override
  public void commit() {
    var _ =
        upToDate(
            () -> {
              applier.commit();
              return true;
            });
  }

  @Override
  public long catchUp() {
    DeepStack.retrying(
        isDeep ->
            betweenEvents(
                () -> {
                  if (heap.lastEvent() > log.lastNumber()) {
                    origin.requireFit(); // Throws, with a message that explains the mismatch.
                  }
                  return applier.catchUp(log.lastNumber(), isDeep);
                }));
    return lastEvent();
  }

  @Override
  public <T extends @Nullable Object> T read(Function<Heap, T> query) {
    return Heaps.betweenChanges(
        heap,
        () -> !isClosed && applier.isReady() && heap.lastEvent() >= lastNeeded(),
        () -> query.apply(heap),
        () -> upToDate(() -> applier.query(query)));
  }

  @Override
  public long lastEvent() {
    return whole(heap::lastEvent);
  }

  @Override
  public long replayedCount() {
    return replayedCount;
  }

  @Override
  public boolean isStandby() {
    return effects.isHeld();
  }

  @Override
  public void promote() {
    promote(Long.MAX_VALUE);
  }

  @Override
  public void promote(long fromNumber) {
    catchUp();
    heap.locked(
        () -> {
          ensureReady();
          if (!effects.isHeld()) {
            throw new IllegalStateException("The state machine is not a standby.");
          }
          effects.release(fromNumber);
        });
  }

  @Override
  public Heap rebuild(long number, String heapName) {
    long lastEvent = whole(this::lastNeeded);
    if (number < 0 || number > lastEvent) {
      throw new IllegalArgumentException(
          "%s: there is no state as of event %d; the last applied is %d."
              .formatted(heap.store().path(), number, lastEvent));
    }
    new MachineHistory(heap, log, origin).forkBefore(number, heapName);
    try {
      Heap fork = Heap.of(heap.store(), heapName);
      var builder = new EventApplier(fork, log, handler, options, _ -> {});
      builder.attach();
      fork.locked(builder::ensureReady);
      DeepStack.retrying(isDeep -> fork.locked(() -> builder.catchUp(number, isDeep)));
      fork.locked(builder::commit);
      fork.locked(() -> builder.detach(false));
      return fork;
    } catch (RuntimeException | Error e) {
      Heap.delete(heap.store(), heapName);
      throw e;
    }
  }

  @Override
  public int trimLog() {
    return betweenEvents(
        () -> {
          applier.commitAsIs();
          return log.dropBefore(MachineHistory.firstNeeded(log).orElse(log.firstNumber()));
        });
  }

  @Override
  public long trimLog(Instant time) {
    long number = log.numberAt(time);
    return betweenEvents(
        () -> {
          applier.commitAsIs();
          long needed = MachineHistory.firstNeeded(log).orElse(log.firstNumber());
          return Logs.dropExactlyBefore(log, Math.min(number, needed));
        });
  }

  @Override
  public void close() {
    close(true);
  }

  private void close(boolean commits) {
    if (isClosed) {
      return;
    }
    boolean isHeapOpen = Heaps.ifOpen(heap.store(), heap.name()).filter(heap::equals).isPresent();
    try {
      if (isHeapOpen) {
        heap.locked(() -> stop(commits));
      } else {
        isClosed = true;
      }
    } catch (ExitingException _) {
      // A callback is ending the process, and the heap may hold half an event. The log has the
      // rest.
      isClosed = true;
      acknowledged.sync();
    } finally {
      if (isClosed) {
        openMachines.remove(this);
        timer.stop();
        holdback.close();
        effects.close();
        engine.detach(LiveMachine.class, attachmentName);
      }
    }
  }

  private void stop(boolean commits) {
    applier.ensureOutsideUserCode();
    if (!isClosed) {
      isClosed = true;
      timer.stop();
      applier.detach(commits);
      if (commits) {
        acknowledged.sync(); // The heap may be behind the log, so its commit is not enough.
      }
    }
  }

  /**
   * Runs an action once the heap has every event that was applied, first replaying any that a
   * rollback or a restore has removed.
   */
  private <T extends @Nullable Object> T upToDate(Supplier<T> action) {
    while (true) {
      Result<T> result =
          this.<@Nullable Result<T>>betweenEvents(
              () -> heap.lastEvent() < lastNeeded() ? null : new Result<T>(action.get()));
      if (result != null) {
        return result.value();
      }
      catchUp(); // Someone rolled back or restored.
    }
  }

  /** Returns the last event that was applied. A rollback may have left the heap behind it. */
  private long lastNeeded() {
    return Math.max(heap.lastEvent(), Math.min(lastEmitted, log.lastNumber()));
  }

  private <T extends @Nullable Object> T betweenEvents(Supplier<T> action) {
    return heap.locked(
        () -> {
          ensureReady();
          return action.get();
        });
  }

  /** Like {@link #betweenEvents}, for an action that needs no set-up. */
  private long whole(LongSupplier action) {
    return heap.locked(
        () -> {
          ensureOpen();
          applier.ensureWhole();
          return action.getAsLong();
        });
  }

  private void ensureReady() {
    ensureOpen();
    applier.ensureReady();
  }

  private void ensureOpen() {
    if (isClosed) {
      throw new IllegalStateException("The state machine is closed.");
    }
  }
}
