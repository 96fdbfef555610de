package dev.loam.snapshot.machine;

import static java.util.Objects.requireNonNull;

import dev.loam.allocator.Heap;
import java.lang.System.Logger.Level;
import java.util.Collection;
import java.util.Set;
import java.util.function.Consumer;

/** How to open a state machine. Immutable: start from {@link #defaults()}. */
public final class MachineOptions {
  static final System.Logger LOGGER = System.getLogger("dev.loam.snapshot.machine");

  CommitRule commitRule = CommitRule.defaults();
  Consumer<Heap> setup = _ -> {};
  Consumer<Heap> upkeep = _ -> {};
  Consumer<EventFailedException> failureListener = MachineOptions::warn;
  Set<Long> skippedEvents = Set.of();
  boolean isStandby;

  private MachineOptions() {}

  /** Returns the options of a machine that is no standby, with {@link CommitRule#defaults()}. */
  public static MachineOptions defaults() {
    return new MachineOptions();
  }

  /** Chooses when the heap is committed. */
  public MachineOptions withCommitRule(CommitRule rule) {
    return with(copy -> copy.commitRule = requireNonNull(rule, "rule"));
  }

  /**
   * Runs {@code action} on the heap each time it is opened, and on each rebuilt fork, before any
   * event. It is the place to set tracers and to create roots that are absent.
   */
  public MachineOptions withSetup(Consumer<Heap> action) {
    return with(copy -> copy.setup = requireNonNull(action, "action"));
  }

  /**
   * Runs {@code action} between events, before each commit that the rule or {@link
   * StateMachine#commit()} makes, during recovery too. It is the place to collect garbage. It is
   * not logged, so it must change nothing that a handler can notice.
   */
  public MachineOptions withUpkeep(Consumer<Heap> action) {
    return with(copy -> copy.upkeep = requireNonNull(action, "action"));
  }

  /**
   * Chooses who is told when the handler throws on an event that is in the log already. If the
   * listener returns, the machine passes over the event for good. If it throws, the machine stays
   * before the event. The default logs a warning and returns.
   */
  public MachineOptions withFailureListener(Consumer<EventFailedException> listener) {
    return with(copy -> copy.failureListener = requireNonNull(listener, "listener"));
  }

  /** Passes over these events of the log without calling the handler. */
  public MachineOptions withSkippedEvents(Collection<Long> numbers) {
    return with(copy -> copy.skippedEvents = Set.copyOf(numbers));
  }

  /**
   * Opens the machine as a standby, which takes its events from {@link StateMachine#catchUp()},
   * refuses to submit any, and holds their effects back until it is promoted.
   */
  public MachineOptions withStandby(boolean value) {
    return with(copy -> copy.isStandby = value);
  }

  private MachineOptions with(Consumer<MachineOptions> change) {
    var copy = new MachineOptions();
    copy.commitRule = commitRule;
    copy.setup = setup;
    copy.upkeep = upkeep;
    copy.failureListener = failureListener;
    copy.skippedEvents = skippedEvents;
    copy.isStandby = isStandby;
    change.accept(copy);
    return copy;
  }

  private static void warn(EventFailedException failure) {
    LOGGER.log(Level.WARNING, failure.getMessage() + " It is passed over.", failure.getCause());
  }
}
