package dev.loam.nouns;

import static java.util.Objects.requireNonNull;

import dev.loam.allocator.Heap;
import dev.loam.eventlog.EventLog;
import dev.loam.snapshot.machine.EventFailedException;
import dev.loam.snapshot.machine.MachineOptions;
import dev.loam.snapshot.machine.StateMachine;
import java.lang.System.Logger.Level;
import java.util.function.Consumer;

/**
 * A small runtime in Urbit's manner, and an example of one on the {@link StateMachine}.
 *
 * <p>Its state is a <em>kernel</em>: a gate, {@code [formula sample context]}. An event replaces
 * the sample, and the formula, run on the gate, gives {@code [effects kernel]}. The new kernel is
 * copied into the heap at the cost of what changed, and old ones are collected. An event that
 * crashes or runs out of steps is never logged and changes nothing. Any thread may call.
 */
public final class NockMachine implements AutoCloseable {
  /** The root that holds the kernel. */
  public static final String KERNEL_ROOT = "kernel";

  private static final System.Logger LOGGER = System.getLogger("dev.loam.nouns");

  private final StateMachine machine;

  private NockMachine(StateMachine machine) {
    this.machine = machine;
  }

  /** Does {@link #open(Heap, EventLog, Consumer, MachineOptions)} with the default options. */
  public static NockMachine open(Heap heap, EventLog log, Consumer<Noun> effects) {
    return open(heap, log, effects, MachineOptions.defaults());
  }

  /**
   * Opens the runtime, and replays the events that the heap lacks.
   *
   * @param heap a heap for the runtime alone, as it collects whatever no root leads to
   * @param effects gets each new event's effects, as a transient noun, once the event is durable
   * @param options its failure listener is replaced with the runtime's own
   */
  public static NockMachine open(
      Heap heap, EventLog log, Consumer<Noun> effects, MachineOptions options) {
    var handler = new NockHandler(requireNonNull(effects, "effects"));
    return new NockMachine(
        StateMachine.open(heap, log, handler, options.withFailureListener(NockMachine::onFailure)));
  }

  /** Passes over a bad event that another program appended. */
  private static void onFailure(EventFailedException failure) {
    LOGGER.log(Level.WARNING, failure.getMessage() + " It is passed over.");
  }

  /** Returns whether there is a kernel. */
  public boolean isBooted() {
    return machine.read(heap -> heap.root(KERNEL_ROOT) != Heap.NULL);
  }

  /**
   * Installs the first kernel, durably. Later ones come from the kernel itself.
   *
   * @throws IllegalStateException if there is a kernel already
   * @throws NockException if the noun is not a gate
   */
  public void boot(Noun kernel) {
    execute(NockHandler.bootEvent(kernel));
  }

  /** Does {@link #poke(Noun, long)} with {@link Nock#DEFAULT_MAX_STEPS}. */
  public long poke(Noun event) {
    return poke(event, Nock.DEFAULT_MAX_STEPS);
  }

  /**
   * Gives the kernel an event, and returns the event's number when it is durable and its effects
   * have been delivered.
   *
   * @throws NockException if the kernel crashes, runs out of steps, or gives no new kernel
   * @throws IllegalStateException if there is no kernel yet
   */
  public long poke(Noun event, long maxSteps) {
    return execute(NockHandler.pokeEvent(event, Nock.requireSteps(maxSteps)));
  }

  /**
   * Runs a formula on the kernel, with {@link Nock#DEFAULT_MAX_STEPS}, and returns the product as a
   * transient noun. It changes nothing.
   */
  public Noun peek(Noun formula) {
    return machine.read(heap -> Nock.run(NockHandler.kernel(Nouns.of(heap)), formula).detach());
  }

  /** Returns the state machine, to commit, trim the log or rebuild an earlier state. */
  public StateMachine stateMachine() {
    return machine;
  }

  /** Commits. The heap and the log stay open. */
  @Override
  public void close() {
    machine.close();
  }

  private long execute(byte[] event) {
    try {
      return machine.execute(event);
    } catch (EventFailedException e) {
      switch (e.getCause()) {
        case NockException crash -> throw crash;
        case IllegalStateException misuse -> throw misuse;
        case null, default -> throw e;
      }
    }
  }
}
