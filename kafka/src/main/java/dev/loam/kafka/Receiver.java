package dev.loam.kafka;

import static java.util.Objects.requireNonNull;

import java.time.Duration;
import java.util.Optional;
import java.util.UUID;
import java.util.function.Supplier;
import org.apache.kafka.common.KafkaException;
import org.jspecify.annotations.Nullable;

/** A follower's work: finds the log's partition, and feeds it to an {@link Intake}. */
final class Receiver implements AutoCloseable {
  private static final Duration LOOK_INTERVAL = Duration.ofSeconds(1);

  /** An open partition, with its head as last read and its end offset just after that read. */
  private static final class Feed {
    final PartitionReader reader;
    final Bookmark bookmark;
    final Intake intake;
    PartitionHead head;
    long endOffset = Long.MAX_VALUE;

    Feed(PartitionReader reader, Bookmark bookmark, Intake intake, PartitionHead head) {
      this.reader = reader;
      this.bookmark = bookmark;
      this.intake = intake;
      this.head = head;
    }
  }

  private final Connection connection;
  private final Replica replica;
  private final Runnable apply;
  private final Watermark received;
  private @Nullable Feed feed;
  private @Nullable UUID receivedHistory;
  private volatile long shippedNumber;
  private Deadline nextLook = Deadline.after(Duration.ZERO);

  /** {@code apply} runs whenever more events are durable. */
  Receiver(Connection connection, Replica replica, Runnable apply, Watermark received) {
    this.connection = connection;
    this.replica = replica;
    this.apply = apply;
    this.received = received;
  }

  /** Reads the log's head, if the topic has the log, and makes ready to read its events. */
  Optional<PartitionHead> look() {
    return startingOverOnFailure(
        () ->
            adopt(
                feed == null
                    ? Heads.find(connection.heads().all(), replica.log().name())
                    : connection.heads().of(feed.head.partition())));
  }

  /** Takes in what comes within a short time. Returns false if the topic lacks the log. */
  boolean step() {
    if (nextLook.hasPassed()) {
      if (feed == null) {
        look();
      } else {
        int partition = feed.head.partition();
        startingOverOnFailure(() -> adopt(connection.heads().glanceAt(partition)));
      }
    }
    Feed open = feed;
    return open != null && startingOverOnFailure(() -> receive(open)) >= 0;
  }

  /** Takes in every event that the topic has at the call, and returns the head that it reached. */
  PartitionHead catchUp() throws InterruptedException {
    PartitionHead target = Retries.patiently(connection, this::requireLook);
    while (received.get() < target.lastNumber()) {
      Retries.patiently(connection, this::advance);
      if (requireNonNull(feed).head.lastNumber() < target.lastNumber()) {
        target = feed.head; // The topic was replaced.
      }
    }
    return target;
  }

  /**
   * Throws if this store is a deposed primary whose log has events beyond {@code reached}. Any
   * other store may be ahead of the topic, since an archive can hold events that are yet to be
   * shipped.
   */
  PartitionHead requireNotAhead(PartitionHead reached) {
    long lastNumber = replica.log().lastNumber();
    if (reached.deposed().contains(replica.storeId()) && lastNumber > received.get()) {
      throw replica.neverShipped(received.get() + 1, lastNumber);
    }
    return reached;
  }

  /** Returns the last event that the topic had at the last look. Any thread may ask. */
  long shippedNumber() {
    return shippedNumber;
  }

  /** Makes this store the primary. From the commit on, the old one can add nothing. */
  PartitionHead fence() {
    int partition = requireLook().partition();
    try (var writer = new PartitionWriter(connection, partition)) {
      PartitionHead last = requireLook();
      if (last.partition() != partition) {
        throw new KafkaException("the topic has just been replaced");
      }
      long term = new Succession(connection.heads().all()).termToPromote(replica.storeId());
      boolean isOwn = last.primary().equals(replica.storeId());
      PartitionHead promoted =
          last.promoting(replica.storeId(), Math.max(term, last.term() + (isOwn ? 0 : 1)));
      writer.claim(promoted);
      return promoted;
    }
  }

  void savePosition() {
    if (feed != null) {
      feed.bookmark.save(feed.intake.nextNumber());
    }
  }

  private PartitionHead requireLook() {
    return look()
        .orElseThrow(
            () ->
                new ReplicationException(
                    "%s has not been shipped to %s. Check both names, or start its shipper."
                        .formatted(replica, replica.topic())));
  }

  /** Receives until the reader or the intake has moved. */
  private long advance() {
    if (feed == null) {
      requireLook();
    }
    Feed open = requireNonNull(feed);
    var deadline = Deadline.after(replica.topic().timeout());
    return startingOverOnFailure(
        () -> {
          long offset = open.reader.position();
          long number = received.get();
          while (receive(open) == number && open.reader.position() == offset) {
            connection.requireTime(deadline);
          }
          return received.get();
        });
  }

  private Optional<PartitionHead> adopt(Optional<PartitionHead> found) {
    PartitionHead head =
        found.filter(each -> each.name().equals(replica.log().name())).orElse(null);
    if (head == null || (feed != null && !feed.head.history().equals(head.history()))) {
      detach();
    }
    if (head != null) {
      requireStandby(head);
      shippedNumber = head.lastNumber();
      Feed open = feed != null ? feed : attach(head);
      open.endOffset = open.reader.endOffset();
      open.head = head;
    }
    nextLook = Deadline.after(LOOK_INTERVAL);
    return Optional.ofNullable(head);
  }

  private void requireStandby(PartitionHead head) {
    if (head.primary().equals(replica.storeId()) && !head.tenure().isPromoting()) {
      throw new ReplicationException(
          ("%s is the primary of %s already, or a copy of its file. A standby needs an identity of "
                  + "its own: start one empty, or from an archive.")
              .formatted(replica, replica.topic()));
    }
  }

  private Feed attach(PartitionHead head) {
    var bookmark = new Bookmark(replica.log(), connection, head);
    long nextNumber =
        head.history().equals(receivedHistory) ? received.get() + 1 : bookmark.nextNumber();
    var intake = new Intake(replica, nextNumber);
    feed = new Feed(new PartitionReader(connection, head.partition()), bookmark, intake, head);
    feed.reader.seekBefore(intake.nextNumber());
    publish(feed);
    return feed;
  }

  private long receive(Feed open) {
    try {
      open.reader.poll(open.intake);
      PartitionHead head = open.head;
      if (open.intake.nextNumber() <= head.lastNumber()
          && open.reader.position() >= open.endOffset) {
        open.intake.passOver(head.lastNumber(), head.lastChecksum());
      }
    } finally {
      publish(open); // The events before a gap or a difference are good.
    }
    return received.get();
  }

  private void publish(Feed open) {
    long nextNumber = open.intake.nextNumber();
    if (nextNumber - 1 != received.get()) {
      open.intake.sync();
      apply.run();
      received.set(nextNumber - 1);
    }
    receivedHistory = open.head.history();
    open.bookmark.saveIfDue(nextNumber);
  }

  /**
   * Runs an action, and closes the feed if it fails. The reader would otherwise skip the records
   * that it had fetched but the log had not taken in.
   */
  private <T> T startingOverOnFailure(Supplier<T> action) {
    try {
      return action.get();
    } catch (RuntimeException | Error e) {
      detach();
      nextLook = Deadline.after(Duration.ZERO);
      throw e;
    }
  }

  private void detach() {
    if (feed != null) {
      feed.reader.close();
      feed = null;
    }
  }

  @Override
  public void close() {
    detach();
    connection.close();
  }
}
