package dev.loam.snapshot.machine;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import dev.loam.allocator.Heap;
import dev.loam.allocator.spi.Heaps;
import dev.loam.arena.StoreFullException;
import dev.loam.arena.spi.Engine;
import dev.loam.arena.spi.Stores;
import dev.loam.eventlog.EventLog;
import java.lang.System.Logger.Level;
import java.lang.foreign.MemorySegment;
import java.util.UUID;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * An open state machine. The heap's writer lock guards its fields and its {@link Applier}. Threads
 * wait for the disk and for effects only outside that lock, which is what groups their syncs.
 */
final class LiveMachine implements StateMachine {
  private static final long RETRY_NANOS = 1_000_000_000;

  private final Heap heap;
  private final EventLog log;
  private final Handler handler;
  private final MachineOptions options;
  private final Engine engine;
  private final History history;
  private final Applier applier;
  private final Effects effects;
  private final String attachmentName = UUID.randomUUID().toString();
  private final ScheduledThreadPoolExecutor timer =
      new ScheduledThreadPoolExecutor(
          1, Thread.ofPlatform().name("loam-commit").daemon().factory());

  /** The last event whose effects were queued or given up, so that no replay repeats them. */
  private long lastEmitted;

  private long replayedCount;
  private boolean isTimerSet;
  private boolean mustCommitFirst;
  private volatile boolean isClosed;

  private LiveMachine(Heap heap, EventLog log, Handler handler, MachineOptions options) {
    this.heap = heap;
    this.log = log;
    this.handler = handler;
    this.options = options;
    this.engine = Stores.engineOf(heap.store());
    this.history = new History(heap, log);
    this.lastEmitted = log.lastNumber();
    this.effects = new Effects(log, options.isStandby, lastEmitted);
    this.applier = new Applier(heap, log, handler, options, this::onApplied);
    timer.setExecuteExistingDelayedTasksAfterShutdownPolicy(false);
  }

  static StateMachine open(Heap heap, EventLog log, Handler handler, MachineOptions options) {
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
    try {
      long start = heap.locked(this::bindAndSetUp);
      replayedCount = catchUp() - start;
      engine.attachment(LiveMachine.class, attachmentName, () -> this);
    } catch (RuntimeException | Error e) {
      try {
        close(false);
      } catch (RuntimeException alsoFailed) {
        e.addSuppressed(alsoFailed);
      }
      throw e;
    }
  }

  private long bindAndSetUp() {
    history.bind();
    applier.commitAsIs(); // A failed event rolls back, which must not cost the caller's changes.
    heap.write(() -> options.setup.accept(heap));
    return heap.lastEvent();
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
    effects.awaitRoom();
    long number;
    while ((number = heap.locked(() -> submitLocked(event))) == Applier.BEHIND) {
      catchUp();
    }
    return number;
  }

  private long submitLocked(MemorySegment event) {
    ensureReady();
    if (effects.isHeld()) {
      throw new IllegalStateException("A standby takes no events of its own; promote it first.");
    }
    if (mustCommitFirst) {
      applier.commitIfDue();
      mustCommitFirst = false;
    }
    long number = applier.submit(event);
    try {
      applier.commitIfDue();
    } catch (RuntimeException e) {
      // This event is in, so its caller must not hear of a failure. The next one will.
      MachineOptions.LOGGER.log(Level.WARNING, "A state machine could not commit.", e);
      mustCommitFirst = true;
    }
    return number;
  }

  private void onApplied(Event event) {
    if (event.number() > lastEmitted) {
      lastEmitted = event.number();
      if (!event.effects().isEmpty()) {
        effects.add(event.number(), event.effects());
      }
    }
    setTimer(0);
  }

  private void setTimer(long leastNanos) {
    if (!isTimerSet && applier.nanosUntilDue() >= 0) {
      isTimerSet = true;
      long delayNanos = Math.max(leastNanos, applier.nanosUntilDue());
      var _ = timer.schedule(() -> heap.locked(this::onTimer), delayNanos, NANOSECONDS);
    }
  }

  private void onTimer() {
    isTimerSet = false;
    if (isClosed) {
      return;
    }
    try {
      applier.ensureReady();
      applier.commitIfDue();
      setTimer(0);
    } catch (RuntimeException | Error e) {
      MachineOptions.LOGGER.log(Level.WARNING, "A state machine could not commit.", e);
      if (e instanceof StoreFullException) {
        setTimer(RETRY_NANOS);
      }
    }
  }

  @Override
  public long execute(MemorySegment event) {
    long number = submit(event);
    awaitDone(number);
    return number;
  }

  @Override
  public void sync() {
    awaitDone(lastEvent());
  }

  private void awaitDone(long number) {
    log.sync(number);
    effects.awaitRun(number);
  }

  @Override
  public void commit() {
    heap.locked(
        () -> {
          ensureReady();
          applier.commit();
        });
  }

  @Override
  public long catchUp() {
    DeepStack.retrying(
        isDeep ->
            betweenEvents(
                () -> {
                  if (heap.lastEvent() > log.lastNumber()) {
                    history.bind(); // It says what is wrong.
                  }
                  return applier.catchUp(log.lastNumber(), isDeep);
                }));
    return lastEvent();
  }

  @Override
  public <T extends @Nullable Object> T read(Function<Heap, T> query) {
    if (lastEvent() < heap.locked(() -> lastEmitted)) {
      catchUp(); // Someone rolled back or restored.
    }
    return betweenEvents(() -> query.apply(heap));
  }

  @Override
  public long lastEvent() {
    return betweenEvents(heap::lastEvent);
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
    long lastEvent = lastEvent();
    if (number < 0 || number > lastEvent) {
      throw new IllegalArgumentException(
          "%s: there is no state as of event %d; the last applied is %d."
              .formatted(heap.store().path(), number, lastEvent));
    }
    history.forkBefore(number, heapName);
    try {
      Heap fork = Heap.of(heap.store(), heapName);
      var builder = new Applier(fork, log, handler, options, _ -> {});
      builder.attach();
      fork.write(() -> options.setup.accept(fork));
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
          return log.dropBefore(History.firstNeeded(log).orElse(log.firstNumber()));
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
    } finally {
      if (isClosed) {
        timer.shutdown();
        effects.close();
        engine.detach(LiveMachine.class, attachmentName);
      }
    }
  }

  private void stop(boolean commits) {
    applier.ensureOutsideUserCode();
    if (!isClosed) {
      isClosed = true;
      applier.detach(commits);
    }
  }

  private <T extends @Nullable Object> T betweenEvents(Supplier<T> action) {
    return heap.locked(
        () -> {
          ensureReady();
          return action.get();
        });
  }

  private void ensureReady() {
    if (isClosed) {
      throw new IllegalStateException("The state machine is closed.");
    }
    applier.ensureReady();
  }
}
