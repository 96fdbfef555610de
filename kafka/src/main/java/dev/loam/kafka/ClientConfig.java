package dev.loam.kafka;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;
import org.apache.kafka.common.serialization.ByteArraySerializer;

/**
 * The settings of each Kafka client: Loam's defaults, then the user's, then those that Loam
 * requires.
 */
record ClientConfig(Topic topic) {
  private static final List<String> PREFIXES =
      List.of("admin.", "producer.", "consumer.", "topic.");

  ClientConfig {
    if (topic.config().getOrDefault(Topic.BROKERS, "").toString().matches("[\\s,]*")) {
      throw new IllegalArgumentException(
          "No Kafka broker is named for topic \"%s\". Give one as host:port, or set %s."
              .formatted(topic.name(), Topic.BROKERS));
    }
  }

  Map<String, Object> admin() {
    return layered("admin.", Map.of());
  }

  /**
   * Returns a consumer's settings. A fetch that waits for records delays the next fetch, so {@code
   * fetchWaitMillis} should be short.
   */
  Map<String, Object> consumer(int fetchWaitMillis) {
    var config = layered("consumer.", Map.of("max.poll.records", 1 << 16));
    List.of("group.id", "group.instance.id", "group.protocol", "group.remote.assignor")
        .forEach(config::remove);
    config.put("key.deserializer", ByteArrayDeserializer.class);
    config.put("value.deserializer", ByteArrayDeserializer.class);
    config.put("isolation.level", "read_committed");
    config.put("auto.offset.reset", "none");
    config.put("enable.auto.commit", false);
    config.put("allow.auto.create.topics", false);
    config.put("fetch.max.wait.ms", fetchWaitMillis);
    return config;
  }

  /**
   * Returns a producer's settings. All producers of a partition share one transactional id, so
   * Kafka fences each when the next starts.
   */
  Map<String, Object> producer(int partition) {
    var config = layered("producer.", Map.of("batch.size", 128 << 10, "linger.ms", 0));
    config.put("key.serializer", ByteArraySerializer.class);
    config.put("value.serializer", ByteArraySerializer.class);
    config.put("transactional.id", "loam/%s/%s".formatted(topic.name(), partition));
    config.put("enable.idempotence", true);
    config.put("acks", "all");
    config.put("retries", Integer.MAX_VALUE);
    config.put("max.block.ms", topic.timeout().toMillis());
    return config;
  }

  /** Returns the settings of a topic that is to be created. */
  Map<String, String> newTopic() {
    var config = new HashMap<String, String>();
    under("topic.").forEach((key, value) -> config.put(key, value.toString().strip()));
    return config;
  }

  private Map<String, Object> layered(String prefix, Map<String, Object> defaults) {
    var config = new HashMap<>(defaults);
    config.put("enable.metrics.push", false);
    config.put("metric.reporters", "");
    config.put("retry.backoff.ms", 20);
    topic
        .config()
        .forEach(
            (key, value) -> {
              if (PREFIXES.stream().noneMatch(key::startsWith)) {
                config.put(key, value);
              }
            });
    config.putAll(under(prefix));
    return config;
  }

  private Map<String, Object> under(String prefix) {
    var config = new HashMap<String, Object>();
    topic
        .config()
        .forEach(
            (key, value) -> {
              if (key.startsWith(prefix)) {
                config.put(key.substring(prefix.length()), value);
              }
            });
    return config;
  }
}
