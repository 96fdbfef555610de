package dev.loam.kafka;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Properties;

/**
 * A Kafka topic that carries logs, one to a partition, and the way to reach it. Immutable, and it
 * holds no connection. There is no default broker: give {@link #withBrokers}, or a configuration
 * that has {@code bootstrap.servers}.
 *
 * <p>A second, compacted topic, whose name ends in {@code -heads}, records each log's primary and
 * last event. The first shipper creates both if they are absent.
 */
public final class Topic {
  static final String BROKERS = "bootstrap.servers";
  private static final String HEADS_SUFFIX = "-heads";
  private static final int MAX_NAME_CHARS = 249 - HEADS_SUFFIX.length();

  private final String name;
  private final Map<String, Object> config;
  private final Duration timeout;

  private Topic(String name, Map<String, Object> config, Duration timeout) {
    this.name = name;
    this.config = Map.copyOf(config);
    this.timeout = timeout;
  }

  /** Returns a topic with no broker yet, and a timeout of 15 seconds. */
  public static Topic named(String name) {
    if (name.length() > MAX_NAME_CHARS || !name.matches("(?!\\.\\.?$)[a-zA-Z0-9._-]+")) {
      throw new IllegalArgumentException(
          "\"%s\" cannot name a topic; use 1 to %d ASCII letters, digits, '.', '_' and '-'."
              .formatted(name, MAX_NAME_CHARS));
    }
    if (name.endsWith(HEADS_SUFFIX)) {
      throw new IllegalArgumentException(
          "\"%s\" cannot name a topic, as Loam keeps the ending \"%s\" for its own use."
              .formatted(name, HEADS_SUFFIX));
    }
    return new Topic(name, Map.of(), Duration.ofSeconds(15));
  }

  /** Sets {@code bootstrap.servers}: one {@code host:port}, or several with commas between. */
  public Topic withBrokers(String addresses) {
    return withConfig(Map.of(BROKERS, addresses));
  }

  /**
   * Adds settings of Kafka's clients, over any that were given before. A key that starts with
   * {@code producer.}, {@code consumer.} or {@code admin.} is for that client alone, and one that
   * starts with {@code topic.} for creating the topic. Loam overrides the settings on which exact
   * delivery rests, such as {@code acks}, {@code transactional.id} and {@code isolation.level}.
   */
  public Topic withConfig(Map<?, ?> settings) {
    var merged = new HashMap<>(config);
    if (settings instanceof Properties withDefaults) {
      withDefaults.stringPropertyNames().forEach(k -> merged.put(k, withDefaults.getProperty(k)));
    }
    settings.forEach((key, value) -> merged.put(String.valueOf(key), requireNonNull(value)));
    return new Topic(name, merged, timeout);
  }

  /** Does {@link #withConfig} with a properties file, such as Kafka's own tools take. */
  public Topic withConfigFile(Path file) throws IOException {
    return withConfig(ConfigFile.read(file));
  }

  /** Sets {@link #timeout()}, from a millisecond to a day. */
  public Topic withTimeout(Duration limit) {
    if (limit.compareTo(Duration.ofMillis(1)) < 0 || limit.compareTo(Duration.ofDays(1)) > 0) {
      throw new IllegalArgumentException("Give a timeout from a millisecond to a day.");
    }
    return new Topic(name, config, limit);
  }

  /** Returns the topic's name. */
  public String name() {
    return name;
  }

  /**
   * Returns how long a call waits for Kafka, retrying, before it throws {@link
   * BrokerUnreachableException}. A running shipper or follower logs a warning then, and keeps
   * trying.
   */
  public Duration timeout() {
    return timeout;
  }

  /** Asks Kafka which logs the topic carries, by partition. An absent topic has none. */
  public List<ShippedLog> logs() throws InterruptedException {
    try (Connection connection = Connection.to(this)) {
      return List.copyOf(Retries.patiently(connection, connection.heads()::all));
    }
  }

  String headsName() {
    return name + HEADS_SUFFIX;
  }

  Map<String, Object> config() {
    return config;
  }

  /** Names the topic and its brokers, and no other setting, since some are secrets. */
  @Override
  public String toString() {
    return "topic \"%s\" at %s".formatted(name, config.getOrDefault(BROKERS, "no broker"));
  }
}
