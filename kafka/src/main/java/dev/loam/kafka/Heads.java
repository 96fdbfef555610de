package dev.loam.kafka;

import dev.loam.kafka.Connection.Bound;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;
import org.apache.kafka.common.TopicPartition;

/** Reads the last committed {@link PartitionHead} of partitions. */
final class Heads implements AutoCloseable {
  /**
   * How long a read waits for open transactions. It waits because a commit returns a moment before
   * readers see it, and gives up because the writer may be dead.
   */
  private static final Duration PATIENCE = Duration.ofSeconds(1);

  private static final long PAUSE_NANOS = 5_000_000;

  private final Connection connection;
  private final RecordReader reader;
  private final String topicName;

  Heads(Connection connection, RecordReader reader) {
    this.connection = connection;
    this.reader = reader;
    topicName = connection.topic().headsName();
  }

  /** Returns the head of each partition that has one, in order. */
  List<PartitionHead> all() {
    return read(IntStream.range(0, connection.partitionCount(topicName)), PATIENCE);
  }

  Optional<PartitionHead> of(int partition) {
    return readOne(partition, PATIENCE);
  }

  /** Like {@link #of}, but does not wait, and so may miss the latest commit. */
  Optional<PartitionHead> glanceAt(int partition) {
    return readOne(partition, Duration.ZERO);
  }

  static Optional<PartitionHead> find(List<PartitionHead> heads, String logName) {
    return heads.stream().filter(head -> head.name().equals(logName)).findFirst();
  }

  private Optional<PartitionHead> readOne(int partition, Duration patience) {
    return partition < connection.partitionCount(topicName)
        ? read(IntStream.of(partition), patience).stream().findFirst()
        : Optional.empty();
  }

  /**
   * Reads each partition's last head. It searches ever further back from the end, as transaction
   * markers and aborted records may lie there.
   */
  private List<PartitionHead> read(IntStream numbers, Duration patience) {
    var partitions = numbers.mapToObj(number -> new TopicPartition(topicName, number)).toList();
    if (partitions.isEmpty()) {
      return List.of();
    }
    var starts = connection.offsets(partitions, Bound.START);
    var ends = stableOffsets(partitions, patience);
    var found = new TreeMap<Integer, PartitionHead>();
    var from = new HashMap<>(ends);
    for (long span = 8; ; span *= 8) {
      from.entrySet()
          .removeIf(
              each ->
                  found.containsKey(each.getKey().partition())
                      || each.getValue() <= starts.getOrDefault(each.getKey(), 0L));
      if (from.isEmpty()) {
        return List.copyOf(found.values());
      }
      long back = span;
      from.replaceAll((key, offset) -> Math.max(starts.getOrDefault(key, 0L), offset - back));
      reader.seek(from);
      reader.readTo(ends, record -> found.put(record.partition(), PartitionHead.of(record)));
    }
  }

  private Map<TopicPartition, Long> stableOffsets(
      List<TopicPartition> partitions, Duration patience) {
    if (patience.isZero()) {
      return connection.offsets(partitions, Bound.STABLE);
    }
    var written = connection.offsets(partitions, Bound.END);
    var deadline = Deadline.after(patience);
    while (true) {
      var stable = connection.offsets(partitions, Bound.STABLE);
      if (deadline.hasPassed()
          || partitions.stream()
              .allMatch(each -> stable.getOrDefault(each, 0L) >= written.getOrDefault(each, 0L))) {
        return stable;
      }
      LockSupport.parkNanos(PAUSE_NANOS);
    }
  }

  @Override
  public void close() {
    reader.close();
  }
}
