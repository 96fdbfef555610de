package dev.loam.kafka;

import dev.loam.arena.support.Formats;
import java.util.Arrays;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.jspecify.annotations.Nullable;

/**
 * What {@link PartitionHead} and {@link Part} have in common: a version byte, then big-endian
 * fields.
 */
final class WireFormat {
  static final byte VERSION = 1;

  /**
   * The highest possible version. It is below any character that text starts with, so another
   * program's JSON is not mistaken for a newer format.
   */
  private static final byte MAX_VERSION = 8;

  /** Where a record lies. */
  record Place(String topic, int partition, long offset) {
    static Place of(ConsumerRecord<?, ?> record) {
      return new Place(record.topic(), record.partition(), record.offset());
    }

    @Override
    public String toString() {
      return "Topic \"%s\", partition %s, offset %s".formatted(topic, partition, offset);
    }
  }

  private WireFormat() {}

  static byte[] fieldsOf(byte @Nullable [] value, Place place) {
    if (value == null || value.length == 0 || value[0] < VERSION || value[0] > MAX_VERSION) {
      throw foreign(place);
    }
    if (value[0] > VERSION) {
      throw new ReplicationException(Formats.whyTooNew(place, value[0], VERSION));
    }
    return Arrays.copyOfRange(value, 1, value.length);
  }

  static ReplicationException foreign(Place place) {
    return new ReplicationException(
        place
            + " holds a record that is damaged or not Loam's. Nothing else may write to the topic;"
            + " ship to a new one.");
  }
}
