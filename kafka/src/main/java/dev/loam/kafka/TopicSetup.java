package dev.loam.kafka;

import dev.loam.kafka.Connection.Bound;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;
import org.apache.kafka.clients.admin.NewPartitions;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.config.ConfigDef;
import org.apache.kafka.common.errors.InvalidPartitionsException;
import org.apache.kafka.common.errors.TopicExistsException;

/** Makes a topic and its topic of heads fit to be shipped to, or says why they are not. */
record TopicSetup(Connection connection) {
  private static final String POLICY = "cleanup.policy";
  private static final String REPLICAS = "replication.factor";

  /** Creates the two topics, or adds to them, until each has this partition. */
  void provide(int partition) {
    Topic topic = connection.topic();
    requireNoForeignRecords();
    var forEvents = connection.config().newTopic();
    forEvents.putIfAbsent(POLICY, "delete");
    provide(topic.name(), partition + 1, forEvents, "delete");
    var durability = new HeadsDurability(connection);
    var forHeads = new HashMap<>(durability.settings());
    forHeads.put(REPLICAS, Integer.toString(durability.replicaCount()));
    forHeads.put(POLICY, "compact");
    forHeads.put("segment.bytes", Integer.toString(8 << 20)); // Only full segments are compacted.
    provide(topic.headsName(), partition + 1, forHeads, "compact");
    durability.raise();
  }

  /** Returns the size of the largest batch of records that the topic takes. */
  int maxMessageBytes() {
    return Integer.parseInt(connection.setting(connection.topic().name(), "max.message.bytes"));
  }

  /**
   * Throws if the topic has records but there is no topic of heads. Loam creates that before the
   * first event, so such records are another program's.
   */
  private void requireNoForeignRecords() {
    Topic topic = connection.topic();
    if (connection.partitionCount(topic.headsName()) > 0) {
      return;
    }
    var partitions =
        IntStream.range(0, connection.partitionCount(topic.name()))
            .mapToObj(number -> new TopicPartition(topic.name(), number))
            .toList();
    if (connection.offsets(partitions, Bound.END).values().stream().anyMatch(end -> end > 0)
        && connection.partitionCount(topic.headsName()) == 0) { // A shipper may have just begun.
      throw new ReplicationException(
          "Cannot ship to %s: it has held records, and there is no topic \"%s\" to show that they"
                  .formatted(topic, topic.headsName())
              + " are Loam's. Name a new topic.");
    }
  }

  private void provide(String name, int count, Map<String, String> settings, String policy) {
    int present = connection.partitionCount(name);
    try {
      if (present == 0) {
        var replicas = Optional.ofNullable(settings.remove(REPLICAS)).map(TopicSetup::replicasIn);
        var topic = new NewTopic(name, Optional.of(count), replicas).configs(settings);
        connection.await(connection.admin().createTopics(List.of(topic)).all());
      } else if (present < count) {
        var more = Map.of(name, NewPartitions.increaseTo(count));
        connection.await(connection.admin().createPartitions(more).all());
      }
    } catch (TopicExistsException | InvalidPartitionsException e) {
      if (connection.partitionCount(name) < count) { // Otherwise another shipper did the work.
        throw e;
      }
    }
    String actual = connection.setting(name, POLICY);
    if (!actual.equals(policy) && !(actual.isEmpty() && policy.equals("delete"))) {
      throw new ReplicationException(
          "Cannot ship to %s: \"%s\" has %s=%s, under which it would lose records. Set it to %s."
              .formatted(connection.topic(), name, POLICY, actual, policy));
    }
  }

  private static Short replicasIn(String text) {
    return (Short) ConfigDef.parseType("topic." + REPLICAS, text, ConfigDef.Type.SHORT);
  }
}
