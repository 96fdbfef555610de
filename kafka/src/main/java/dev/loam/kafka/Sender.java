package dev.loam.kafka;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.util.Objects.requireNonNull;

import dev.loam.eventlog.Epoch;
import dev.loam.eventlog.EventLog;
import dev.loam.eventlog.EventsDroppedException;
import dev.loam.eventlog.Tailer;
import dev.loam.snapshot.events.LogShapes;
import dev.loam.snapshot.machine.AcknowledgedEvents;
import java.lang.System.Logger.Level;
import java.lang.foreign.MemorySegment;
import java.time.Duration;
import java.util.Optional;
import org.agrona.concurrent.BackoffIdleStrategy;
import org.agrona.concurrent.IdleStrategy;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.Uuid;
import org.jspecify.annotations.Nullable;

/**
 * A shipper's work. Kafka alone records the shipper's progress: each transaction holds some events
 * and the head that counts them, and after any failure the shipper resumes from the head that Kafka
 * then has.
 */
final class Sender implements Worker.Job {
  private static final Duration IDLE_TIME = Duration.ofMillis(50);
  private static final Duration LOOK_INTERVAL = Duration.ofSeconds(1);

  private final Connection connection;
  private final Replica replica;
  private final EventLog log;
  private final AcknowledgedEvents acknowledged;
  private final Watermark replicated;
  private final Tailer tailer;
  private final Caution caution = new Caution();
  private final IdleStrategy idle = new BackoffIdleStrategy(1, 1, 50_000, 2_000_000);

  private @Nullable PartitionWriter writer;
  private @Nullable Bookmark bookmark;

  /** The head as of the last event sent, which Kafka has unless a transaction is open or failed. */
  private @Nullable PartitionHead head;

  // A typed event starts with the version of its shape. The log's shapes go with the first event of
  // a transaction and of each version, so a standby has them wherever it starts to read.
  private int lastVersion;

  private Optional<Uuid> topicId = Optional.empty();

  private Deadline nextLook = Deadline.after(LOOK_INTERVAL);
  private volatile long stopNumber;

  Sender(Replica replica, Watermark replicated) {
    this.replica = replica;
    this.replicated = replicated;
    log = replica.log();
    acknowledged = AcknowledgedEvents.of(log);
    tailer = log.tailer(log.firstNumber());
    connection = Connection.to(replica.topic());
  }

  /** Takes the partition, and finds where to go on. */
  PartitionWriter attach() {
    detach();
    if (head != null) {
      noticeDeletion(head);
    }
    Lease lease;
    try {
      lease = Lease.take(connection, replica, head);
    } catch (GapException e) {
      replicated.set(Math.min(replicated.get(), e.firstNumber() - 1));
      throw e;
    }
    writer = lease.writer();
    topicId = connection.topicId();
    head = lease.head();
    long lastNumber = head.lastNumber();
    bookmark = new Bookmark(log, connection, head);
    bookmark.save(lastNumber + 1);
    tailer.seek(lastNumber + 1);
    replicated.set(lastNumber);
    return lease.writer();
  }

  /**
   * If the topic was deleted, marks no event as replicated, and throws unless all the events can be
   * shipped again.
   */
  private void noticeDeletion(PartitionHead own) {
    if (connection.topicId().equals(topicId)) {
      return;
    }
    if (replicated.get() > 0) {
      Worker.LOGGER.log(
          Level.WARNING,
          "%s: %s was deleted, so no event is replicated any more."
              .formatted(replica, replica.topic()));
    }
    replicated.set(0);
    if (log.firstNumber() > 1) {
      throw replica.deletedWithTopic(log.firstNumber() - 1);
    }
    if (connection.heads().of(own.partition()).filter(own::hasHistoryOf).isPresent()) {
      throw replica.deletedWithTopic(own.lastNumber()); // The heads still count them as shipped.
    }
  }

  @Override
  public Connection connection() {
    return connection;
  }

  @Override
  public void step() throws InterruptedException {
    try {
      PartitionWriter attached = writer != null ? writer : attach();
      if (tailer.await(idle, IDLE_TIME)) {
        ship(attached);
      } else if (nextLook.hasPassed()) {
        look();
      }
      requireNonNull(bookmark).saveIfDue(replicated.get() + 1);
    } catch (EventsDroppedException e) {
      throw replica.notInLog(e.wantedNumber(), e.firstNumber() - 1);
    } catch (RuntimeException e) {
      detach();
      throw e;
    }
  }

  private void ship(PartitionWriter attached) {
    long lastNumber = endOfTransaction();
    Deadline deadline = attached.begin(caution.divisor());
    lastVersion = -1;
    try {
      boolean wasThereOne;
      do {
        wasThereOne = tailer.poll(1, (number, event) -> send(attached, number, event)) > 0;
      } while (wasThereOne && tailer.nextNumber() <= lastNumber && !deadline.hasPassed());
      attached.commit(requireNonNull(head));
    } catch (Outbox.LostRecordsException e) {
      Worker.LOGGER.log(
          Level.WARNING,
          "%s: %s, so no event counts as replicated until the shipper has seen what is left."
              .formatted(replica, e.getMessage()));
      replicated.set(0);
      throw e;
    } catch (KafkaException e) {
      if (deadline.hasPassed()) {
        caution.noteOverrun();
      }
      throw e;
    }
    caution.noteCommit(deadline.elapsed(), attached.transactionTime());
    replicated.set(requireNonNull(head).lastNumber());
  }

  private void send(PartitionWriter attached, long number, MemorySegment event) {
    PartitionHead before = requireNonNull(head);
    int version = event.byteSize() == 0 ? 0 : Byte.toUnsignedInt(event.get(JAVA_BYTE, 0));
    if (version != lastVersion) {
      attached.precedeWith(LogShapes.of(log));
    }
    lastVersion = version;
    head =
        acknowledged.contains(number)
            ? attached.send(before, event)
            : attached.sendUnapplied(before, event);
  }

  /**
   * Returns the last event for the next transaction: the end of an epoch or the last durable event,
   * whichever comes first. Neither lies inside one of the log's batches.
   */
  private long endOfTransaction() {
    long durable = log.durableNumber();
    long next = tailer.nextNumber();
    return log.epochs().stream()
        .mapToLong(Epoch::lastNumber)
        .filter(last -> last >= next)
        .reduce(durable, Math::min);
  }

  /**
   * Checks whether this shipper was fenced or the topic deleted, which an idle shipper would not
   * otherwise learn.
   */
  private void look() {
    PartitionHead own = requireNonNull(head);
    if (!connection.topicId().equals(topicId)
        || (connection.heads().glanceAt(own.partition()).filter(own::equals).isEmpty()
            && connection.heads().of(own.partition()).filter(own::equals).isEmpty())) {
      detach();
    }
    nextLook = Deadline.after(LOOK_INTERVAL);
  }

  private void detach() {
    if (writer != null) {
      writer.close();
      writer = null;
    }
  }

  /** Sets the event to reach before stopping. Any thread may call it. */
  void stopAt(long number) {
    stopNumber = number;
  }

  @Override
  public boolean mayStop() {
    return replicated.get() >= stopNumber;
  }

  @Override
  public void finish() {
    requireNonNull(bookmark).save(replicated.get() + 1);
  }

  @Override
  public void release() {
    detach();
    connection.close();
    tailer.close();
  }
}
