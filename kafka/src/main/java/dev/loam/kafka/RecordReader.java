package dev.loam.kafka;

import java.time.Duration;
import java.util.Map;
import java.util.function.Consumer;
import org.apache.kafka.clients.consumer.CloseOptions;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.TopicPartition;

/** Reads committed records from chosen offsets. It joins no group, and stores no offset. */
final class RecordReader implements AutoCloseable {
  private static final Duration POLL_TIME = Duration.ofMillis(50);
  private static final Duration POSITION_TIME = Duration.ofSeconds(1);

  private final Connection connection;
  private final KafkaConsumer<byte[], byte[]> consumer;

  RecordReader(Connection connection, int fetchWaitMillis) {
    this.connection = connection;
    consumer = new KafkaConsumer<>(connection.config().consumer(fetchWaitMillis));
  }

  /** Reads these partitions from now on, and no others. */
  void seek(Map<TopicPartition, Long> offsets) {
    consumer.assign(offsets.keySet());
    offsets.forEach(consumer::seek);
  }

  /** Returns what comes within a short time. */
  ConsumerRecords<byte[], byte[]> poll() {
    return consumer.poll(POLL_TIME);
  }

  long position(TopicPartition partition) {
    return consumer.position(partition, POSITION_TIME);
  }

  /** Reads until each partition has reached its offset in {@code ends}, and perhaps beyond. */
  void readTo(Map<TopicPartition, Long> ends, Consumer<ConsumerRecord<byte[], byte[]>> handler) {
    var progress = new SlidingDeadline(connection);
    while (true) {
      long unreadCount = 0;
      for (TopicPartition partition : consumer.assignment()) {
        unreadCount += Math.max(0, ends.getOrDefault(partition, 0L) - position(partition));
      }
      if (unreadCount == 0) {
        return;
      }
      progress.require(unreadCount);
      poll().forEach(handler);
    }
  }

  @Override
  public void close() {
    Connection.closeClient(() -> consumer.close(CloseOptions.timeout(Duration.ZERO)));
  }
}
