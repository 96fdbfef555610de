package dev.loam.cli.kafka;

import dev.loam.cli.frame.CommandException;
import dev.loam.cli.frame.ExitCode;
import dev.loam.kafka.Topic;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The topic that a command works on, and the way to its brokers. */
final class TopicChoice {
  @Option(names = "--topic", required = true, paramLabel = "NAME", description = "The topic.")
  String name;

  @Option(
      names = "--bootstrap-server",
      paramLabel = "HOST:PORT",
      description =
          "A broker, or several with commas between. Needed unless --config has bootstrap.servers.")
  @Nullable String brokers;

  @Option(
      names = "--config",
      paramLabel = "FILE",
      description = "A properties file of settings for Kafka's clients, such as for TLS or SASL.")
  @Nullable Path config;

  @Option(
      names = "--timeout",
      paramLabel = "SECONDS",
      description = "How long to wait for an answer from Kafka; 15 by default.")
  @Nullable Integer timeoutSeconds;

  Topic topic() throws IOException {
    if (brokers == null && config == null) {
      throw new CommandException(
          ExitCode.USAGE, "Name a broker with --bootstrap-server, or in a --config file.");
    }
    Topic topic;
    try {
      topic = Topic.named(name);
      if (timeoutSeconds != null) {
        topic = topic.withTimeout(Duration.ofSeconds(timeoutSeconds));
      }
    } catch (IllegalArgumentException e) {
      throw new CommandException(ExitCode.USAGE, String.valueOf(e.getMessage()));
    }
    if (config != null) {
      topic = topic.withConfigFile(config);
    }
    return brokers == null ? topic : topic.withBrokers(brokers);
  }
}
