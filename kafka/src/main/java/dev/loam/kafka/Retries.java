package dev.loam.kafka;

import static java.util.Objects.requireNonNullElse;

import java.util.List;
import java.util.Objects;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.apache.kafka.common.InvalidRecordException;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.config.ConfigException;
import org.apache.kafka.common.errors.AuthenticationException;
import org.apache.kafka.common.errors.AuthorizationException;
import org.apache.kafka.common.errors.InterruptException;
import org.apache.kafka.common.errors.InvalidConfigurationException;
import org.apache.kafka.common.errors.PolicyViolationException;
import org.apache.kafka.common.errors.RecordTooLargeException;
import org.apache.kafka.common.errors.TimeoutException;
import org.apache.kafka.common.errors.UnsupportedVersionException;

/** Sorts Kafka's failures into those worth another attempt and those that someone must mend. */
final class Retries {
  private static final List<Class<?>> LASTING =
      List.of(
          AuthenticationException.class,
          AuthorizationException.class,
          InvalidConfigurationException.class,
          InvalidRecordException.class,
          PolicyViolationException.class,
          RecordTooLargeException.class,
          UnsupportedVersionException.class);

  private Retries() {}

  /**
   * Repeats an attempt until it succeeds, or has failed for the topic's timeout. An attempt may run
   * for longer, as its own waits time out only when nothing advances.
   */
  static <T> T patiently(Connection connection, Supplier<T> attempt) throws InterruptedException {
    Topic topic = connection.topic();
    var deadline = Deadline.after(topic.timeout());
    for (boolean isFirst = true; ; isFirst = false) {
      try {
        return attempt.get();
      } catch (KafkaException e) {
        requirePassing(topic, e);
        if (isFirst && causes(e).noneMatch(TimeoutException.class::isInstance)) {
          deadline = Deadline.after(topic.timeout());
        } else if (deadline.hasPassed()) {
          throw timedOut(connection, e);
        }
        pause();
      }
    }
  }

  /** Throws unless the failure may be temporary. */
  static void requirePassing(Topic topic, KafkaException failure) throws InterruptedException {
    if (causes(failure).anyMatch(InterruptException.class::isInstance)) {
      Thread.interrupted(); // Clear the flag that Kafka set, as InterruptedException implies.
      throw new InterruptedException();
    }
    if (causes(failure).anyMatch(Retries::isLasting)) {
      throw refused(topic, failure);
    }
  }

  /** Sleeps for a random time, so that two writers that fence each other do not stay in step. */
  static void pause() throws InterruptedException {
    Thread.sleep(ThreadLocalRandom.current().nextLong(50, 250));
  }

  static ReplicationException refused(Topic topic, KafkaException failure) {
    if (causes(failure).anyMatch(Retries::isUnknownHost)) {
      return new BrokerUnreachableException(
          "Cannot reach %s: no such host is known. Check the address.".formatted(topic), failure);
    }
    return new ReplicationException(
        "Cannot use %s (%s). Check the client's settings, and its rights in Kafka."
            .formatted(topic, wordsOf(failure)),
        failure);
  }

  static BrokerUnreachableException timedOut(Connection connection, KafkaException failure)
      throws InterruptedException {
    Topic topic = connection.topic();
    if (connection.isAnswered()) {
      return new BrokerUnreachableException(
          ("Kafka answers, but %s made no progress for %s ms (%s). Check that its partitions, and "
                  + "those of \"%s\", have leaders and enough replicas in sync.")
              .formatted(topic, topic.timeout().toMillis(), wordsOf(failure), topic.headsName()),
          failure);
    }
    return new BrokerUnreachableException(
        ("Cannot reach %s within %s ms (%s). Check that Kafka runs there, and that the client's "
                + "security settings match the broker's.")
            .formatted(topic, topic.timeout().toMillis(), wordsOf(failure)),
        failure);
  }

  private static boolean isLasting(Throwable cause) {
    return cause instanceof ConfigException
        ? !isUnknownHost(cause)
        : LASTING.stream().anyMatch(type -> type.isInstance(cause));
  }

  /**
   * Returns whether a broker's name did not resolve. Kafka reports that as a bad setting, though
   * the name often resolves again when the broker is back.
   */
  private static boolean isUnknownHost(Throwable cause) {
    return String.valueOf(cause.getMessage()).contains("No resolvable bootstrap urls");
  }

  private static String wordsOf(Throwable failure) {
    Throwable root = causes(failure).toList().getLast();
    String words = requireNonNullElse(root.getMessage(), root.toString());
    return (root instanceof KafkaException ? words : root.toString()).replaceFirst("\\.$", "");
  }

  private static Stream<Throwable> causes(Throwable failure) {
    return Stream.iterate(failure, Objects::nonNull, Throwable::getCause).limit(16);
  }
}
