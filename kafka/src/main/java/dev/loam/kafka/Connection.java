package dev.loam.kafka;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.stream.Collectors.toMap;

import java.time.Duration;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.ConfigEntry;
import org.apache.kafka.clients.admin.ListOffsetsOptions;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.clients.admin.TopicDescription;
import org.apache.kafka.common.IsolationLevel;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.TopicPartitionInfo;
import org.apache.kafka.common.Uuid;
import org.apache.kafka.common.config.ConfigResource;
import org.apache.kafka.common.errors.InterruptException;
import org.apache.kafka.common.errors.TimeoutException;
import org.apache.kafka.common.errors.UnknownTopicOrPartitionException;

/**
 * Asks Kafka about a topic, never waiting longer than its timeout. It outlasts broker restarts.
 * Failures are Kafka's own exceptions, for {@link Retries} to classify. One thread at a time uses
 * it.
 */
final class Connection implements AutoCloseable {
  /** The offsets of a partition that can be asked for. */
  enum Bound {
    /** The oldest that retention has left. */
    START,
    /** The last stable offset, before which every transaction has committed or aborted. */
    STABLE,
    /** The end of all that is written. */
    END
  }

  private static final long PROBE_MILLIS = 1500;

  private final Topic topic;
  private final ClientConfig config;
  private final Admin admin;
  private final Heads heads;
  private volatile boolean isCancelled;

  private Connection(Topic topic) {
    this.topic = topic;
    config = new ClientConfig(topic);
    admin = Admin.create(config.admin());
    try {
      heads = new Heads(this, new RecordReader(this, 0));
    } catch (RuntimeException e) {
      admin.close(Duration.ZERO);
      throw e;
    }
  }

  static Connection to(Topic topic) {
    try {
      return new Connection(topic);
    } catch (KafkaException e) {
      throw Retries.refused(topic, e);
    }
  }

  Topic topic() {
    return topic;
  }

  ClientConfig config() {
    return config;
  }

  Admin admin() {
    return admin;
  }

  Heads heads() {
    return heads;
  }

  String clusterId() {
    return await(admin.describeCluster().clusterId());
  }

  /** Returns 0 for a topic that does not exist. */
  int partitionCount(String name) {
    return partitions(name).size();
  }

  List<TopicPartitionInfo> partitions(String name) {
    return describe(name).map(TopicDescription::partitions).orElse(List.of());
  }

  /**
   * Returns the id of the events' topic, which differs from that of any earlier one of its name.
   */
  Optional<Uuid> topicId() {
    return describe(topic.name()).map(TopicDescription::topicId);
  }

  String setting(String name, String key) {
    var resource = new ConfigResource(ConfigResource.Type.TOPIC, name);
    var described = await(admin.describeConfigs(List.of(resource)).all());
    ConfigEntry entry = described.values().iterator().next().get(key);
    if (entry == null || entry.value() == null) {
      throw new ReplicationException(
          "Cannot ship to %s: the broker does not tell its %s.".formatted(topic, key));
    }
    return entry.value();
  }

  /** Returns whether any broker answers a simple question now. */
  boolean isAnswered() throws InterruptedException {
    try {
      admin.describeCluster().clusterId().get(PROBE_MILLIS, MILLISECONDS);
      return true;
    } catch (ExecutionException | java.util.concurrent.TimeoutException _) {
      return false;
    }
  }

  private Optional<TopicDescription> describe(String name) {
    try {
      return await(admin.describeTopics(List.of(name)).allTopicNames()).values().stream().findAny();
    } catch (UnknownTopicOrPartitionException _) {
      return Optional.empty();
    }
  }

  long offset(TopicPartition partition, Bound bound) {
    return offsets(List.of(partition), bound).values().iterator().next();
  }

  Map<TopicPartition, Long> offsets(Collection<TopicPartition> partitions, Bound bound) {
    var spec = bound == Bound.START ? OffsetSpec.earliest() : OffsetSpec.latest();
    var options =
        new ListOffsetsOptions(
            bound == Bound.END ? IsolationLevel.READ_UNCOMMITTED : IsolationLevel.READ_COMMITTED);
    var request = partitions.stream().collect(toMap(each -> each, _ -> spec));
    return await(admin.listOffsets(request, options).all()).entrySet().stream()
        .collect(toMap(Map.Entry::getKey, entry -> entry.getValue().offset()));
  }

  <T> T await(Future<T> answer) {
    var deadline = Deadline.after(topic.timeout());
    while (true) {
      try {
        return answer.get(50, MILLISECONDS);
      } catch (java.util.concurrent.TimeoutException _) {
        requireTime(deadline);
      } catch (ExecutionException e) {
        throw e.getCause() instanceof KafkaException own ? own : new KafkaException(e);
      } catch (InterruptedException e) {
        throw new InterruptException(e);
      }
    }
  }

  /** Throws if the deadline has passed or the connection was cancelled. */
  void requireTime(Deadline deadline) {
    if (isCancelled) {
      throw new IllegalStateException("The connection to %s is closed.".formatted(topic));
    }
    if (deadline.hasPassed()) {
      throw new TimeoutException("no answer");
    }
  }

  /** Makes waits fail from now on. Any thread may call it. */
  void cancel() {
    isCancelled = true;
  }

  @Override
  public void close() {
    closeClient(() -> admin.close(Duration.ZERO));
    heads.close();
  }

  /**
   * Closes a client with the thread's interrupt cleared meanwhile, since Kafka's clients give up
   * closing on an interrupted thread.
   */
  static void closeClient(Runnable closing) {
    boolean wasInterrupted = Thread.interrupted();
    try {
      closing.run();
    } catch (KafkaException e) {
      Worker.LOGGER.log(System.Logger.Level.DEBUG, "A Kafka client did not close cleanly.", e);
    } finally {
      if (wasInterrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }
}
