package dev.loam.kafka;

import java.util.List;
import java.util.Optional;
import java.util.UUID;
import org.apache.kafka.common.KafkaException;
import org.jspecify.annotations.Nullable;

/**
 * A primary's hold on its log's partition.
 *
 * <p>Kafka lets only the latest {@link PartitionWriter} commit. That alone would let a deposed
 * primary take the partition back by restarting, so each new writer reads the head, which no one
 * else can change by then, and gives up unless the head names its store.
 *
 * @param head the partition's head when the lease was taken
 */
record Lease(PartitionWriter writer, PartitionHead head) {
  /**
   * How many of the topic's last records are compared with the log, to notice a store that was
   * restored from an older copy.
   */
  private static final int COMPARED_RECORDS = 256;

  /**
   * Takes the log's partition, or the first free one if the log is new to the topic.
   *
   * @param earlier the last head that this shipper knew, unless it is only now starting
   */
  static Lease take(Connection connection, Replica replica, @Nullable PartitionHead earlier) {
    List<PartitionHead> heads = connection.heads().all();
    Optional<PartitionHead> seen = Heads.find(heads, replica.log().name());
    // Creating a writer fences the rightful one, so first give up if this store clearly may not
    // ship.
    var succession = new Succession(heads);
    seen.filter(head -> !succession.mayInherit(replica.storeId(), head))
        .ifPresent(head -> requireRight(replica, head, earlier));
    if (seen.filter(PartitionHead::hasShipped).isEmpty()) {
      replica.requireNotDeposed(succession);
    }
    int partition = seen.map(PartitionHead::partition).orElseGet(() -> firstFree(heads));
    new TopicSetup(connection).provide(partition);
    var writer = new PartitionWriter(connection, partition);
    try {
      return new Lease(writer, claim(connection, replica, writer, partition, succession, earlier));
    } catch (RuntimeException e) {
      writer.close();
      throw e;
    }
  }

  /**
   * Checks that this store may ship, and commits its claim. {@code succession} was read before the
   * writer was made, and may be out of date.
   */
  static PartitionHead claim(
      Connection connection,
      Replica replica,
      PartitionWriter writer,
      int partition,
      Succession succession,
      @Nullable PartitionHead earlier) {
    String name = replica.log().name();
    PartitionHead head = connection.heads().of(partition).orElse(null);
    UUID store = replica.storeId();
    if (head != null && !head.name().equals(name)) {
      throw new KafkaException("another log has just taken partition " + partition);
    } else if (head == null || succession.mayInherit(store, head)) {
      long term = succession.termOf(store);
      head = PartitionHead.first(partition, name, store, term, replica.log().firstNumber() - 1);
    } else {
      requireRight(replica, head, earlier);
      requireSameHistory(connection, replica, head);
      if (earlier != null && head.hasClaimOf(earlier)) {
        return head;
      }
      head = head.claimedForShipping();
    }
    writer.claim(head);
    if (!head.hasShipped()) {
      // A promotion lists the logs after it fences. So either the promotion finds this head, or
      // this check finds the promotion.
      replica.requireNotDeposed(new Succession(connection.heads().all()));
    }
    return head;
  }

  /**
   * Returns the first partition with no head. Partitions are taken in order and never given up, so
   * two claims for one log always compete for the same partition.
   */
  private static int firstFree(List<PartitionHead> heads) {
    int partition = 0;
    while (partition < heads.size() && heads.get(partition).partition() == partition) {
      partition++;
    }
    return partition;
  }

  private static void requireRight(
      Replica replica, PartitionHead head, @Nullable PartitionHead earlier) {
    replica.requirePrimary(head);
    if (earlier != null && head.supersedes(earlier)) {
      throw new ReplicationException(
          "%s: another shipper has taken over %s, for this store or a copy of its file. Run one."
              .formatted(replica, replica.topic()));
    }
  }

  private static void requireSameHistory(
      Connection connection, Replica replica, PartitionHead head) {
    long durable = replica.log().durableNumber();
    if (durable < head.lastNumber()) {
      String advice =
          head.tenure().isPromoting()
              ? "Its promotion was cut short; promote it again."
              : "It is an older copy of the primary; promote a standby that has them.";
      throw new DivergedException(
          "%s has diverged from %s: it lacks events %s to %s. %s"
              .formatted(replica, replica.topic(), durable + 1, head.lastNumber(), advice),
          durable + 1);
    }
    if (replica.log().firstNumber() > head.lastNumber() + 1) {
      throw replica.notInLog(head.lastNumber() + 1, replica.log().firstNumber() - 1);
    }
    try (var reader = new PartitionReader(connection, head.partition())) {
      reader.readLast(COMPARED_RECORDS, (part, event) -> replica.requireSame(part.number(), event));
      if (head.hasShipped()) {
        requireNotLost(replica, head, reader);
      }
    }
    replica.requireChecksum(head.lastNumber(), head.lastChecksum());
  }

  /**
   * Throws if Kafka has lost events that the head counts. That happens if the events' topic is
   * deleted, or a leader election truncates it.
   */
  private static void requireNotLost(Replica replica, PartitionHead head, PartitionReader reader) {
    long kept = reader.lastNumber().orElse(head.lastNumber());
    if (kept < head.lastNumber()) {
      throw kept == 0
          ? replica.deletedWithTopic(head.lastNumber())
          : replica.lostByKafka(kept + 1, head.lastNumber());
    }
  }
}
