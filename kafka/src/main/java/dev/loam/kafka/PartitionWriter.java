package dev.loam.kafka;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;

import dev.loam.kafka.Connection.Bound;
import java.lang.foreign.MemorySegment;
import java.time.Duration;
import java.util.stream.Stream;
import java.util.zip.CRC32C;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerConfig;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.TimeoutException;

/**
 * The sole right to write a partition and its head, which Kafka revokes when another writer is
 * created. Creating a writer also commits or aborts any transaction that the last writer left open,
 * so the head that is read afterwards is final. After any failure, close it and make another.
 */
final class PartitionWriter implements AutoCloseable {
  private static final int MAX_PART_BYTES = 512 << 10;
  private static final int MIN_MESSAGE_BYTES = 1024;
  private static final int HEADER_BYTES = 256;

  /** About what a record takes beside its value. */
  private static final int RECORD_BYTES = 48;

  /** More than a producer can have in flight to one partition, so a fast link never idles. */
  private static final int MAX_PENDING_BYTES = 1 << 20;

  private final Connection connection;
  final Outbox outbox;
  private long pendingLimitBytes = MAX_PENDING_BYTES;
  private final int partition;
  private final int partBytes;
  private final Duration transactionTime;
  private final KafkaProducer<byte[], byte[]> producer;
  private final CRC32C checksum = new CRC32C();
  private byte[] shapes = {};

  PartitionWriter(Connection connection, int partition) {
    this.connection = connection;
    this.partition = partition;
    outbox = new Outbox(connection);
    var settings = connection.config().producer(partition);
    var parsed = new ProducerConfig(settings);
    long clientBytes = Math.min(parsed.getInt("max.request.size"), parsed.getLong("buffer.memory"));
    int messageBytes = (int) Math.min(clientBytes, new TopicSetup(connection).maxMessageBytes());
    if (messageBytes < MIN_MESSAGE_BYTES) {
      throw new ReplicationException(
          "Cannot ship to %s in messages of %s bytes. Let max.message.bytes and max.request.size"
                  .formatted(connection.topic(), messageBytes)
              + " be at least %s.".formatted(MIN_MESSAGE_BYTES));
    }
    int batchBytes = messageBytes / 4 * 3; // Compression makes random bytes a little larger.
    settings.put("batch.size", Math.min(parsed.getInt("batch.size"), batchBytes));
    partBytes = Math.min(MAX_PART_BYTES, batchBytes - HEADER_BYTES);
    transactionTime = Duration.ofMillis(parsed.getInt("transaction.timeout.ms"));
    producer = new KafkaProducer<>(settings);
    try {
      call(producer::initTransactions);
      var own =
          Stream.of(connection.topic().name(), connection.topic().headsName())
              .map(name -> new TopicPartition(name, partition))
              .toList();
      connection.offsets(own, Bound.END).forEach((each, end) -> outbox.expect(each.topic(), end));
    } catch (RuntimeException e) {
      close();
      throw e;
    }
  }

  /**
   * Starts a transaction, and returns when to stop adding to it so that Kafka lets it commit.
   *
   * @param caution divides the time, and the bytes that may wait to be sent
   */
  Deadline begin(int caution) {
    call(producer::beginTransaction);
    pendingLimitBytes = MAX_PENDING_BYTES / caution;
    return Deadline.after(transactionTime.dividedBy(2L * caution));
  }

  /** Returns how long Kafka lets a transaction stay open. */
  Duration transactionTime() {
    return transactionTime;
  }

  /** Sends a typed log's shapes along with the next event. */
  void precedeWith(byte[] logShapes) {
    if (logShapes.length >= partBytes) {
      throw new ReplicationException(
          "The shapes of the log's events take %s bytes, too many for a message to %s. Raise its max.message.bytes."
              .formatted(logShapes.length, connection.topic()));
    }
    shapes = logShapes;
  }

  /** Adds the event that follows {@code head} to the transaction, and returns the new head. */
  PartitionHead send(PartitionHead head, MemorySegment event) {
    return sendParts(head, event, true);
  }

  /** Like {@link #send}, for an event that no state machine has applied. */
  PartitionHead sendUnapplied(PartitionHead head, MemorySegment event) {
    return sendParts(head, event, false);
  }

  private PartitionHead sendParts(PartitionHead head, MemorySegment event, boolean isAcknowledged) {
    long number = head.lastNumber() + 1;
    int sizeBytes = Math.toIntExact(event.byteSize());
    checksum.reset();
    int offset = 0;
    do {
      int valueBytes = Math.min(partBytes - shapes.length, sizeBytes - offset);
      byte[] value = event.asSlice(offset, valueBytes).toArray(JAVA_BYTE);
      checksum.update(value);
      var part =
          new Part(
              number, sizeBytes, offset, checksum.getValue(), head.lastChecksum(), isAcknowledged);
      var record =
          new ProducerRecord<byte[], byte[]>(connection.topic().name(), partition, null, value);
      part.addTo(record.headers());
      if (shapes.length > 0) {
        record.headers().add(Part.SHAPES_HEADER, shapes);
        shapes = new byte[0];
      }
      add(record);
      offset += value.length;
    } while (offset < sizeBytes);
    return head.endingAt(number, checksum.getValue());
  }

  /** Commits the transaction's events together with their head. */
  void commit(PartitionHead head) {
    add(head.toRecord(connection.topic()));
    outbox.awaitAtMost(0);
    try {
      call(producer::commitTransaction);
    } catch (TimeoutException _) {
      call(producer::commitTransaction); // A second call resumes waiting for the same commit.
    }
  }

  /** Commits a head with a new claim, and waits until every reader would find it. */
  void claim(PartitionHead head) {
    begin(1);
    commit(head);
    var deadline = Deadline.after(connection.topic().timeout());
    while (connection.heads().of(partition).filter(seen -> !head.supersedes(seen)).isEmpty()) {
      connection.requireTime(deadline);
    }
  }

  private void add(ProducerRecord<byte[], byte[]> record) {
    outbox.awaitAtMost(pendingLimitBytes);
    call(
        () -> {
          var _ = producer.send(record, outbox.add(record.value().length + RECORD_BYTES));
        });
  }

  /**
   * Calls the producer. A failure on the producer's own thread surfaces as {@link
   * IllegalStateException}. A new producer cures that, so this rethrows it as a {@link
   * KafkaException} to be retried.
   */
  private static void call(Runnable operation) {
    try {
      operation.run();
    } catch (IllegalStateException e) {
      throw new KafkaException(e);
    }
  }

  @Override
  public void close() {
    Connection.closeClient(() -> producer.close(Duration.ZERO));
  }
}
