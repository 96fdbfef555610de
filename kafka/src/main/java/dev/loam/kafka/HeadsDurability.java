package dev.loam.kafka;

import java.lang.System.Logger.Level;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.locks.LockSupport;
import org.apache.kafka.clients.admin.AlterConfigOp;
import org.apache.kafka.clients.admin.ConfigEntry;
import org.apache.kafka.clients.admin.NewPartitionReassignment;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.Node;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.TopicPartitionInfo;
import org.apache.kafka.common.config.ConfigResource;
import org.apache.kafka.common.errors.InterruptException;

/** Keeps the topic of heads as durable as the events: without it, nobody can be promoted. */
record HeadsDurability(Connection connection) {
  private static final String LEAST_IN_SYNC = "min.insync.replicas";
  private static final String UNCLEAN = "unclean.leader.election.enable";
  private static final long PAUSE_NANOS = 50_000_000;

  /** Returns how many replicas the events have. */
  int replicaCount() {
    return connection.partitions(connection.topic().name()).stream()
        .mapToInt(partition -> partition.replicas().size())
        .max()
        .orElseThrow(() -> new KafkaException("the topic is not known to every broker yet"));
  }

  /** Returns the events' settings that bear on durability. */
  Map<String, String> settings() {
    String name = connection.topic().name();
    return Map.of(
        LEAST_IN_SYNC, connection.setting(name, LEAST_IN_SYNC),
        UNCLEAN, connection.setting(name, UNCLEAN));
  }

  /**
   * Raises the topic of heads to the events' durability. If Kafka refuses, it only logs a warning.
   */
  void raise() {
    try {
      addReplicas();
      tightenSettings();
    } catch (InterruptException e) {
      throw e;
    } catch (KafkaException e) {
      Worker.LOGGER.log(
          Level.WARNING,
          ("Topic \"%s\" may be less durable than %s, and cannot be changed (%s). Give it the same"
                  + " replication factor, %s and %s.")
              .formatted(
                  connection.topic().headsName(), connection.topic(), e, LEAST_IN_SYNC, UNCLEAN));
    }
  }

  private void addReplicas() {
    String name = connection.topic().headsName();
    List<TopicPartitionInfo> events = connection.partitions(connection.topic().name());
    var moves = new HashMap<TopicPartition, Optional<NewPartitionReassignment>>();
    for (TopicPartitionInfo heads : connection.partitions(name)) {
      int number = heads.partition();
      List<Node> wanted = number < events.size() ? events.get(number).replicas() : List.of();
      if (heads.replicas().size() < wanted.size()) {
        var move = new NewPartitionReassignment(wanted.stream().map(Node::id).toList());
        moves.put(new TopicPartition(name, number), Optional.of(move));
      }
    }
    if (moves.isEmpty()) {
      return;
    }
    var admin = connection.admin();
    connection.await(admin.alterPartitionReassignments(moves).all());
    var deadline = Deadline.after(connection.topic().timeout());
    while (!connection
        .await(admin.listPartitionReassignments(moves.keySet()).reassignments())
        .isEmpty()) {
      connection.requireTime(deadline);
      LockSupport.parkNanos(PAUSE_NANOS);
    }
  }

  private void tightenSettings() {
    String name = connection.topic().headsName();
    var wanted = new HashMap<>(settings());
    int leastInSync = Integer.parseInt(connection.setting(name, LEAST_IN_SYNC));
    boolean isClean = !Boolean.parseBoolean(connection.setting(name, UNCLEAN));
    wanted.computeIfPresent(
        LEAST_IN_SYNC, (_, count) -> Integer.parseInt(count) > leastInSync ? count : null);
    wanted.computeIfPresent(
        UNCLEAN, (_, flag) -> isClean || Boolean.parseBoolean(flag) ? null : flag);
    if (!wanted.isEmpty()) {
      List<AlterConfigOp> changes =
          wanted.entrySet().stream()
              .map(each -> new ConfigEntry(each.getKey(), each.getValue()))
              .map(entry -> new AlterConfigOp(entry, AlterConfigOp.OpType.SET))
              .toList();
      var resource = new ConfigResource(ConfigResource.Type.TOPIC, name);
      connection.await(connection.admin().incrementalAlterConfigs(Map.of(resource, changes)).all());
    }
  }
}
