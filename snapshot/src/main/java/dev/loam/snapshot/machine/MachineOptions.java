package dev.loam.snapshot.machine;

import static java.util.Objects.requireNonNull;

import dev.loam.allocator.Heap;
import java.util.Collection;
import java.util.Set;
import java.util.function.Consumer;

/** How to open a state machine. Immutable: start from {@link #defaults()}. */
public final class MachineOptions {
  CommitRule commitRule = CommitRule.defaults();
  Consumer<Heap> setup = _ -> {};
  Consumer<Heap> upkeep = _ -> {};
  Consumer<EventFailedException> failureListener = MachineOptions::warn;
  Set<Long> skippedEvents = Set.of();
  boolean passesOverAcknowledged;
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
   * Runs {@code action} on the heap each time it is opened or restored, and on each rebuilt fork,
   * before any event. It is the place to set tracers and to create roots that are absent. On a heap
   * that it has set up before, it must change nothing, whatever events have done since.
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
   * Sets the listener that decides what happens when the handler throws on an event that another
   * program put in the log. If the listener returns, the machine skips the event, now and in every
   * replay. If the listener throws, the machine stops before the event. The default logs a warning
   * and returns.
   *
   * <p>The listener is not asked about an {@linkplain AcknowledgedEvents acknowledged} event, nor
   * about an error of Loam's or the JVM's: the machine stops at those.
   */
  public MachineOptions withFailureListener(Consumer<EventFailedException> listener) {
    return with(copy -> copy.failureListener = requireNonNull(listener, "listener"));
  }

  /**
   * Passes over these events of the log for good, without calling the handler, even if they were
   * acknowledged. It has no bearing on an event that is submitted later.
   */
  public MachineOptions withSkippedEvents(Collection<Long> numbers) {
    return with(copy -> copy.skippedEvents = Set.copyOf(numbers));
  }

  /**
   * Lets the failure listener decide about {@linkplain AcknowledgedEvents acknowledged} events too.
   * This loses the work of each one that the handler now fails on, so use it for one opening only.
   */
  public MachineOptions withPassOverAcknowledged(boolean value) {
    return with(copy -> copy.passesOverAcknowledged = value);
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
    copy.passesOverAcknowledged = passesOverAcknowledged;
    copy.isStandby = isStandby;
    change.accept(copy);
    return copy;
  }

  private static void warn(EventFailedException failure) {
    Warnings.log(failure.getMessage() + " It is passed over.", failure.getCause());
  }
}
