package dev.loam.kafka;

import dev.loam.kafka.Connection.Bound;
import java.util.Map;
import java.util.OptionalLong;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.TopicPartition;

/** Reads the committed events of one partition. After any failure, close it and make another. */
final class PartitionReader implements AutoCloseable {
  private static final int FETCH_WAIT_MILLIS = 100;

  /** A range of this many records is quicker to read than to search. */
  private static final int SCAN_RECORDS = 64;

  private final Connection connection;
  private final TopicPartition partition;
  private final RecordReader records;
  private final Assembler assembler = new Assembler();

  PartitionReader(Connection connection, int number) {
    this.connection = connection;
    partition = new TopicPartition(connection.topic().name(), number);
    records = new RecordReader(connection, FETCH_WAIT_MILLIS);
  }

  /**
   * Seeks to a little before an event, or to the oldest record if the event is gone. It uses a
   * binary search, as event numbers rise with offsets.
   */
  void seekBefore(long number) {
    long low = connection.offset(partition, Bound.START);
    long high = connection.offset(partition, Bound.STABLE);
    while (high - low > SCAN_RECORDS) {
      long middle = low + (high - low) / 2;
      if (firstNumberIn(middle, high) < number) {
        low = middle;
      } else {
        high = middle;
      }
    }
    records.seek(Map.of(partition, low));
  }

  private long firstNumberIn(long fromOffset, long toOffset) {
    records.seek(Map.of(partition, fromOffset));
    var progress = new SlidingDeadline(connection);
    while (position() < toOffset) {
      progress.require(position());
      var found = records.poll().iterator();
      if (found.hasNext()) {
        return Part.of(found.next()).number();
      }
    }
    return Long.MAX_VALUE;
  }

  /** Hands over the events that come within a short time. */
  void poll(Assembler.Handler handler) {
    records.poll().forEach(record -> assembler.add(record, handler));
  }

  /** Hands over the events that lie whole in the partition's last records. */
  void readLast(int recordCount, Assembler.Handler handler) {
    long end = connection.offset(partition, Bound.STABLE);
    long start = Math.max(connection.offset(partition, Bound.START), end - recordCount);
    records.seek(Map.of(partition, start));
    records.readTo(Map.of(partition, end), record -> assembler.add(record, handler));
  }

  /**
   * Returns the number of the last committed event, 0 if there has been none, and nothing if
   * retention may have deleted it. The caller has seen to it that no transaction is open.
   */
  OptionalLong lastNumber() {
    long end = connection.offset(partition, Bound.STABLE);
    if (end < endOffset()) {
      throw new KafkaException("a transaction on %s is still open".formatted(partition));
    }
    long start = connection.offset(partition, Bound.START);
    long[] last = {0};
    // Transaction markers and aborted records may lie at the end.
    for (long span = SCAN_RECORDS; last[0] == 0 && end > start; span *= 2) {
      long from = Math.max(start, end - span);
      records.seek(Map.of(partition, from));
      records.readTo(Map.of(partition, end), record -> last[0] = Part.of(record).number());
      end = from;
    }
    return last[0] == 0 && start > 0 ? OptionalLong.empty() : OptionalLong.of(last[0]);
  }

  /** Returns the offset of the next record. */
  long position() {
    return records.position(partition);
  }

  /** Returns the offset after all that is written, committed or not. */
  long endOffset() {
    return connection.offset(partition, Bound.END);
  }

  @Override
  public void close() {
    records.close();
  }
}
