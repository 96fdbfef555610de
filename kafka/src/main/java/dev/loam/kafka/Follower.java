package dev.loam.kafka;

import dev.loam.eventlog.EventLog;
import dev.loam.snapshot.machine.StateMachine;
import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * Appends a topic's events to the log of the same name in a standby store, each once and in order,
 * on a thread of its own. Nothing else may append to that log until {@link #promote()}.
 *
 * <p>The store may be new, made from an archive of the primary, or a former primary. Events that it
 * has already are compared with the topic's. A follower waits for a log that is not shipped yet,
 * and rides out Kafka's outages. Any other failure stops it, such as a {@link GapException} or a
 * {@link DivergedException}: {@link #whenStopped()} then fails, and so does each wait for more.
 *
 * <p>Any thread may call these methods, but not from a handler. Close a follower before its store.
 */
public final class Follower implements AutoCloseable {
  private final Replica replica;
  private final @Nullable StateMachine machine;
  private final Connection connection;
  private final Watermark received = new Watermark();
  private final Receiver receiver;
  private final Worker worker;
  private final ReceiverLock turn;

  private volatile boolean isOver;

  private Follower(EventLog log, @Nullable StateMachine machine, Topic topic) {
    this.replica = new Replica(log, topic);
    this.machine = machine;
    this.turn = new ReceiverLock(replica);
    if (log.store().isReadOnly()) {
      throw new UnsupportedOperationException(replica + " is read-only, so it cannot follow.");
    }
    connection = Connection.to(topic);
    receiver =
        new Receiver(connection, replica, machine == null ? () -> {} : machine::catchUp, received);
    worker = new Worker(replica, "follower", new Following(), received);
  }

  /**
   * Starts following into a log. A state machine that is opened on it later applies the events.
   *
   * @throws BrokerUnreachableException if Kafka does not answer in time
   * @throws ReplicationException if the store is the log's primary
   */
  public static Follower start(EventLog log, Topic topic) throws InterruptedException {
    return new Follower(log, null, topic).start();
  }

  /**
   * Starts following into a state machine's log, and has it apply each event as it comes.
   *
   * @throws IllegalArgumentException if the machine was not opened as a standby
   */
  public static Follower start(StateMachine machine, Topic topic) throws InterruptedException {
    if (!machine.isStandby()) {
      throw new IllegalArgumentException(
          "Only a standby can follow. Open the state machine with withStandby(true).");
    }
    return new Follower(machine.log(), machine, topic).start();
  }

  private Follower start() throws InterruptedException {
    try {
      Retries.patiently(connection, receiver::look);
    } catch (RuntimeException | InterruptedException e) {
      receiver.close();
      throw e;
    }
    worker.start();
    return this;
  }

  /** Returns the number up to which the topic's events are durable here, and applied. */
  public long receivedNumber() {
    return received.get();
  }

  /** Returns how many more events the topic had when it was last seen, which is every second. */
  public long lag() {
    return Math.max(0, receiver.shippedNumber() - received.get());
  }

  /** Waits until {@link #receivedNumber()} reaches an event. Returns false if the time ran out. */
  public boolean awaitReceived(long number, Duration timeout) throws InterruptedException {
    return received.await(number, Deadline.after(timeout));
  }

  /**
   * Waits for every event that the topic has at the call, and returns the number of the last.
   *
   * @throws ReplicationException if the topic does not have the log
   * @throws DivergedException if this is an old primary with events that it never shipped
   * @throws BrokerUnreachableException if Kafka does not answer in time; the follower goes on
   */
  public long catchUp() throws InterruptedException {
    takeTurn();
    try {
      return receiver.requireNotAhead(receiver.catchUp()).lastNumber();
    } finally {
      turn.unlock();
    }
  }

  /**
   * Makes this store the log's primary, and closes the follower. It catches up, and then
   * <em>fences</em> the old primary, which can ship nothing from then on. It appends whatever was
   * shipped in between, and promotes the state machine if it has one. Start a {@link Shipper} next.
   *
   * <p>A gap or a divergence is found before anyone is fenced. If the call fails later, or the
   * process dies in it, promote this standby again or another one. Append nothing until then.
   *
   * @return the number of the log's last event
   * @throws FencedException if another standby was promoted at the same time, and won
   */
  public long promote() throws InterruptedException {
    return promote(Long.MAX_VALUE);
  }

  /** Like {@link #promote()}, releasing effects as {@link StateMachine#promote(long)} does. */
  public long promote(long fromNumber) throws InterruptedException {
    takeTurn();
    try {
      receiver.catchUp();
      Retries.patiently(connection, receiver::fence);
      replica.requirePrimary(receiver.catchUp());
      receiver.savePosition();
      long lastNumber = replica.log().lastNumber();
      if (machine != null) {
        machine.promote(fromNumber);
      }
      isOver = true;
      return lastNumber;
    } finally {
      turn.unlock();
      if (isOver) {
        close();
      }
    }
  }

  /** Returns a future that completes at a close or a promotion, and fails at any other stop. */
  public CompletableFuture<Void> whenStopped() {
    return worker.whenStopped();
  }

  /** Stops following. The log and the state machine stay open. A second call does nothing. */
  @Override
  public void close() {
    worker.askToStop();
    connection.cancel(); // Not an interrupt, which would reach the user's handler.
    worker.join(ChronoUnit.FOREVER.getDuration());
  }

  private void takeTurn() throws InterruptedException {
    turn.take();
    if (isOver) {
      turn.unlock();
      worker.join(ChronoUnit.FOREVER.getDuration());
      received.requireNotEnded();
      throw new IllegalStateException(replica + ": the follower is closed.");
    }
  }

  private final class Following implements Worker.Job {
    @Override
    public void step() throws InterruptedException {
      boolean hasLog;
      turn.take();
      try {
        hasLog = !isOver && receiver.step();
      } finally {
        turn.unlock();
      }
      if (!hasLog) {
        Thread.sleep(20);
      }
    }

    @Override
    public Connection connection() {
      return connection;
    }

    @Override
    public boolean mayStop() {
      return true;
    }

    @Override
    public void finish() {
      inTurn(receiver::savePosition);
    }

    @Override
    public void release() {
      isOver = true;
      inTurn(receiver::close);
    }

    private void inTurn(Runnable action) {
      turn.takeUninterruptibly();
      try {
        action.run();
      } finally {
        turn.unlock();
      }
    }
  }
}
