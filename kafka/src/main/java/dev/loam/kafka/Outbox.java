package dev.loam.kafka;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import java.util.HashMap;
import java.util.Map;
import org.apache.kafka.clients.producer.Callback;
import org.apache.kafka.clients.producer.RecordMetadata;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.errors.InterruptException;
import org.jspecify.annotations.Nullable;

/**
 * Counts the bytes that a producer has taken and Kafka has yet to acknowledge. Waiting here makes a
 * sender go at the pace of the link, so that a transaction's time limit also bounds what its commit
 * must flush.
 */
final class Outbox {
  /** Kafka no longer has records that it had acknowledged. */
  static final class LostRecordsException extends KafkaException {
    private static final long serialVersionUID = 1;

    LostRecordsException(String topic) {
      super("\"%s\" has lost records".formatted(topic));
    }
  }

  private final Connection connection;

  /**
   * The next offset expected, by topic. A lower one shows that the topic was recreated or
   * truncated.
   */
  private final Map<String, Long> nextOffsets = new HashMap<>();

  private long pendingBytes;
  private @Nullable Exception failure;

  Outbox(Connection connection) {
    this.connection = connection;
  }

  synchronized void expect(String topic, long nextOffset) {
    nextOffsets.put(topic, nextOffset);
  }

  /** Counts a record, and returns the callback to send it with. */
  synchronized Callback add(int sizeBytes) {
    pendingBytes += sizeBytes;
    return (where, problem) -> acknowledge(sizeBytes, where, problem);
  }

  /**
   * Waits until at most {@code sizeBytes} are pending. Throws if a record has failed, or if
   * acknowledgements stop coming.
   */
  synchronized void awaitAtMost(long sizeBytes) {
    while (failure == null && pendingBytes > sizeBytes) {
      var deadline = Deadline.after(connection.topic().timeout());
      for (long before = pendingBytes; pendingBytes == before; ) {
        connection.requireTime(deadline);
        try {
          NANOSECONDS.timedWait(this, deadline.remainingNanos());
        } catch (InterruptedException e) {
          throw new InterruptException(e);
        }
      }
    }
    if (failure != null) {
      throw failure instanceof LostRecordsException lost ? lost : new KafkaException(failure);
    }
  }

  private synchronized void acknowledge(
      int sizeBytes, RecordMetadata where, @Nullable Exception problem) {
    pendingBytes -= sizeBytes;
    if (failure == null && problem != null) {
      failure = problem;
    } else if (failure == null && where.hasOffset()) {
      if (where.offset() < nextOffsets.getOrDefault(where.topic(), 0L)) {
        failure = new LostRecordsException(where.topic());
      }
      nextOffsets.put(where.topic(), where.offset() + 1);
    }
    notifyAll();
  }
}
