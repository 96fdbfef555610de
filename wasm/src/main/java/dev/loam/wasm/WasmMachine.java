package dev.loam.wasm;

import dev.loam.allocator.Heap;
import dev.loam.arena.StoreException;
import dev.loam.eventlog.EventLog;
import dev.loam.snapshot.machine.Event;
import dev.loam.snapshot.machine.EventFailedException;
import dev.loam.snapshot.machine.MachineOptions;
import dev.loam.snapshot.machine.StateMachine;
import dev.loam.wasm.Runner.Host;
import dev.loam.wasm.Runner.Outcome;
import java.util.Arrays;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * A WebAssembly instance under a {@link StateMachine}. Each call, or group of calls, is one event,
 * which also holds the result of every host call. So recovery, a rebuild and a standby reach the
 * same state without calling a host function, a clock or a source of randomness.
 *
 * <p>An action must change the heap only through its {@link Guest}. Output is an effect of its
 * event, and a standby holds it; what {@link Guest#emit} is given runs only where it was called.
 */
public final class WasmMachine implements AutoCloseable {
  private final Program program;
  private final Host host;
  private final Runner runner;
  private final long nameHash;
  private final StateMachine machine;

  /** A replay must not fail where the call did not, so it has no limits. */
  private final WasmOptions replayOptions;

  /** That of the heap which was last rebuilt. */
  private volatile Runner otherRunner;

  private WasmMachine(
      Heap heap, EventLog log, Program program, WasmOptions options, MachineOptions rules) {
    this.program = program;
    this.host = Host.link(StoredInstance.where(heap), program, options);
    this.runner = new Runner(heap, program);
    this.otherRunner = runner;
    this.nameHash = StoredInstance.hashOf(heap.name());
    this.replayOptions = WasmOptions.defaults().withOutput(options.output).withError(options.error);
    heap.locked(
        () -> {
          if (StoredInstance.isIn(heap)) {
            StoredInstance.of(heap).requireProgram(program);
          } else {
            StoredInstance.requireVacant(heap);
          }
        });
    this.machine = StateMachine.open(heap, log, this::replay, rules);
  }

  /**
   * Opens a machine as {@link StateMachine#open} does. If there is no instance yet, its creation is
   * the first event; a standby waits for that.
   *
   * @throws IllegalArgumentException if the instance was made from a different module, the heap
   *     holds other data, or an imported function is missing
   */
  public static WasmMachine open(
      Heap heap, EventLog log, WasmModule module, WasmOptions options, MachineOptions rules) {
    var opened = new WasmMachine(heap, log, module.program, options, rules);
    try {
      if (!opened.machine.isStandby() && !opened.machine.read(StoredInstance::isIn)) {
        var _ = opened.execute(_ -> true);
      }
      return opened;
    } catch (RuntimeException | Error e) {
      opened.close();
      throw e;
    }
  }

  /** Does {@link Guest#call} in an {@link #execute} of its own. */
  public long[] call(String function, long... arguments) {
    return execute(guest -> guest.call(function, arguments));
  }

  /**
   * Runs any number of calls as one event, and returns the action's result once the event is
   * durable and its output is released. If the action throws, or anything in it has trapped, the
   * instance and the log are as they were.
   */
  public <T extends @Nullable Object> T execute(Function<Guest, T> action) {
    T result = submit(action);
    machine.sync();
    return result;
  }

  /** Like {@link #execute}, but returns before the event is durable. */
  public <T extends @Nullable Object> T submit(Function<Guest, T> action) {
    return record(
        trace ->
            StoredInstance.isIn(runner.heap)
                ? runner.<T>write(host, trace, action)
                : runner.<T>create(host, trace, run -> action.apply(run.start())));
  }

  /** Runs calls between two events, and throws their changes away, as {@link WasmInstance#read}. */
  public <T extends @Nullable Object> T read(Function<Guest, T> action) {
    Outcome<T> outcome = machine.readDurable(_ -> runner.<T>read(host, action));
    outcome.output().release();
    return outcome.result();
  }

  /** Returns the machine itself, to sync, commit, rebuild, trim or promote it. */
  public StateMachine machine() {
    return machine;
  }

  /** Does {@link StateMachine#close}. */
  @Override
  public void close() {
    machine.close();
  }

  private <T extends @Nullable Object> T record(Function<Trace, Outcome<T>> work) {
    var outcome = new AtomicReference<Outcome<T>>();
    try {
      var _ =
          machine.record(
              (_, event) -> {
                Trace trace = Trace.start();
                outcome.set(work.apply(trace));
                finish(runner, outcome.get().output(), event);
                return trace.toEvent();
              });
    } catch (EventFailedException e) {
      throw e.getCause() instanceof RuntimeException cause ? cause : e;
    }
    return outcome.get().result();
  }

  private void replay(Heap heap, Event event) {
    Runner target = runnerOf(heap);
    var replay = new Replay(StoredInstance.where(heap), event.bytes());
    var standIn = new Host(replay.hosts(program), replayOptions);
    byte[] module = replay.takeModule();
    boolean wasInterrupted =
        Thread.interrupted(); // Taking back an interrupted call replays others.
    try {
      if (module != null) {
        requireOwn(heap, module);
      }
      Outcome<?> outcome =
          module == null
              ? target.write(standIn, Trace.NONE, replay::playAll)
              : target.create(standIn, Trace.NONE, replay::playAll);
      finish(target, outcome.output(), event);
    } catch (TrapException e) {
      for (Throwable cause = e; cause != null; cause = cause.getCause()) {
        if (cause instanceof StackOverflowError overflow) {
          throw overflow; // The machine then tries again on a deeper stack.
        }
      }
      throw e;
    } finally {
      if (wasInterrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }

  /** The program is at fault and not the event, so the machine must stop and not pass it over. */
  private void requireOwn(Heap heap, byte[] module) {
    if (!Arrays.equals(module, program.bytes)) {
      throw new StoreException(
          "%s is created by its log from a different module than %s. Open it with that one."
              .formatted(StoredInstance.where(heap), program));
    }
  }

  private void finish(Runner target, Output output, Event event) {
    target.stored().setDriven(nameHash);
    if (!output.isEmpty()) {
      event.emit(output::release);
    }
  }

  private Runner runnerOf(Heap heap) {
    Runner known = heap.equals(runner.heap) ? runner : otherRunner;
    if (!known.heap.equals(heap)) {
      known = new Runner(heap, program);
      otherRunner = known;
    }
    return known;
  }
}
