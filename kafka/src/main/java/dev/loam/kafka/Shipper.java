package dev.loam.kafka;

import dev.loam.arena.StoreException;
import dev.loam.eventlog.EventLog;
import dev.loam.snapshot.machine.StateMachine;
import java.lang.System.Logger.Level;
import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.concurrent.CompletableFuture;

/**
 * Ships a log's durable events to a topic, each once and in order, on a thread of its own. The log
 * may be the writer's, or that of a read-only store beside it.
 *
 * <p>The first store to ship a log is its primary until a {@link Follower} is promoted. A shipper
 * rides out Kafka's outages. Any other failure stops it: {@link #whenStopped()} then fails, and so
 * does each wait for an event that is not replicated. Any thread may call these methods. Close a
 * shipper before its store.
 */
public final class Shipper implements AutoCloseable {
  private final EventLog log;
  private final Topic topic;
  private final Watermark replicated;
  private final Sender sender;
  private final Worker worker;
  private volatile boolean holdsEffects;

  private Shipper(Replica replica, Sender sender, Watermark replicated) {
    this.log = replica.log();
    this.topic = replica.topic();
    this.replicated = replicated;
    this.sender = sender;
    this.worker = new Worker(replica, "shipper", sender, replicated);
  }

  /**
   * Starts shipping after the topic's last event, or from the log's oldest if it is new to the
   * topic. Creates the topic, or adds a partition, if need be. An earlier shipper of the log stops.
   * In a writable store it keeps a named position, so that a state machine trims only shipped
   * events.
   *
   * @throws FencedException if another store is the log's primary
   * @throws DivergedException if the topic's last events are not the log's
   * @throws GapException if the log has dropped events that were not shipped, or Kafka has lost
   *     some that were
   * @throws BrokerUnreachableException if Kafka does not answer in time
   */
  public static Shipper start(EventLog log, Topic topic) throws InterruptedException {
    var replica = new Replica(log, topic);
    var replicated = new Watermark();
    var sender = new Sender(replica, replicated);
    try {
      Retries.patiently(sender.connection(), sender::attach);
    } catch (RuntimeException | InterruptedException e) {
      sender.release();
      throw e;
    }
    var shipper = new Shipper(replica, sender, replicated);
    shipper.worker.start();
    return shipper;
  }

  /**
   * Starts shipping a state machine's log, and has the machine {@linkplain StateMachine#holdUntil
   * hold} each event's effects, and {@code execute}, until the event is replicated. Once this
   * shipper stops, effects are dropped and {@code execute} throws, until another is started so.
   */
  public static Shipper start(StateMachine machine, Topic topic) throws InterruptedException {
    Shipper shipper = start(machine.log(), topic);
    shipper.holdsEffects = true;
    machine.holdUntil(shipper::whenReplicated);
    return shipper;
  }

  /** Returns how many of the log's events are not replicated yet. */
  public long lag() {
    return Math.max(0, log.lastNumber() - replicated.get());
  }

  /** Returns the number up to which Kafka has committed every event. */
  public long replicatedNumber() {
    return replicated.get();
  }

  /**
   * Waits until Kafka has committed an event, so that any standby that is promoted will have it.
   * Syncs the event first, as {@link EventLog#awaitDurable} does.
   *
   * @return false if the time ran out; the event may yet be replicated
   * @throws FencedException if a standby was promoted first. An event that was on its way may have
   *     arrived, as {@link FencedException#promotedAtNumber()} tells
   */
  public boolean awaitReplicated(long number, Duration timeout) throws InterruptedException {
    var deadline = Deadline.after(timeout);
    while (number > replicated.get() && !log.awaitDurable(number, deadline.nextSlice())) {
      replicated.requireNotEnded();
      if (deadline.hasPassed()) {
        return false;
      }
    }
    return replicated.await(number, deadline);
  }

  /**
   * Does {@link #awaitReplicated} without waiting. The shipper's thread completes the futures, in
   * the order of their numbers, so a callback that blocks holds up shipping.
   */
  public CompletableFuture<Void> whenReplicated(long number) {
    CompletableFuture<Void> future = replicated.when(number);
    if (!future.isDone() && !log.store().isReadOnly()) {
      var _ =
          log.whenDurable(number)
              .whenComplete(
                  (_, failure) -> {
                    if (failure != null) {
                      future.completeExceptionally(failure);
                    }
                  });
    }
    return future;
  }

  /**
   * Returns a future that completes when the shipper is closed, and fails with whatever else stops
   * it. A primary uses it to learn that it is fenced, within a second or two even when it is idle.
   */
  public CompletableFuture<Void> whenStopped() {
    return worker.whenStopped();
  }

  /**
   * Ships the events that are durable by now, for at most the topic's timeout, and stops. The next
   * shipper sends whatever is left. The store stays the primary. A second call does nothing.
   *
   * <p>One that was started with a state machine first syncs the log, so that the effects of every
   * event submitted so far are let through.
   */
  @Override
  public void close() {
    try {
      if (holdsEffects) {
        syncIfPossible();
      }
      sender.stopAt(log.durableNumber());
    } catch (IllegalStateException _) {
      // The store was closed first, so nothing more can be read from it.
    }
    worker.askToStop();
    if (!worker.join(topic.timeout())) {
      worker.interrupt();
      worker.join(ChronoUnit.FOREVER.getDuration());
    }
  }

  private void syncIfPossible() {
    try {
      log.sync();
    } catch (StoreException e) { // The events that are durable are still worth shipping.
      Worker.LOGGER.log(Level.WARNING, "The shipper leaves out events that it cannot sync.", e);
    }
  }
}
