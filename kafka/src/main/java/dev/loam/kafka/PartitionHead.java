package dev.loam.kafka;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.stream.Stream;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.header.Header;
import org.jspecify.annotations.Nullable;

/**
 * The state of one partition. Each transaction on it also writes its head to the compacted topic,
 * so that who may ship, and how far they have come, outlasts the retention of the events.
 *
 * @param history distinguishes this run of events from any other that a topic of this name has held
 * @param lastChecksum the CRC-32C of the last event, or {@link Part#NO_CHECKSUM}
 * @param deposed the latest former primaries. They travel in a header, which older releases ignore
 */
record PartitionHead(
    int partition,
    String name,
    UUID history,
    Tenure tenure,
    long lastNumber,
    long lastChecksum,
    List<UUID> deposed)
    implements ShippedLog {
  private static final String DEPOSED_HEADER = "loam.deposed";
  private static final int MAX_DEPOSED = 16;
  private static final int ID_BYTES = 2 * Long.BYTES;

  /**
   * Who may write the partition.
   *
   * @param startNumber the last event when the primary took over
   * @param claim counts promotions and starts of shippers; a shipper yields to a later claim
   * @param isPromoting whether the primary has yet to start a shipper, and so may still follow
   */
  record Tenure(UUID primary, long term, long startNumber, long claim, boolean isPromoting) {}

  static PartitionHead first(int partition, String name, UUID store, long term, long lastNumber) {
    var tenure = new Tenure(store, term, lastNumber, 1, false);
    return new PartitionHead(
        partition, name, UUID.randomUUID(), tenure, lastNumber, Part.NO_CHECKSUM, List.of());
  }

  @Override
  public UUID primary() {
    return tenure.primary;
  }

  @Override
  public long term() {
    return tenure.term;
  }

  /** Returns whether any event has been committed to the partition in this history. */
  boolean hasShipped() {
    return lastChecksum != Part.NO_CHECKSUM;
  }

  PartitionHead claimedForShipping() {
    return with(new Tenure(primary(), term(), tenure.startNumber, tenure.claim + 1, false));
  }

  PartitionHead promoting(UUID store, long term) {
    return with(new Tenure(store, term, lastNumber, tenure.claim + 1, true))
        .withDeposed(
            Stream.concat(Stream.of(primary()), deposed.stream())
                .filter(id -> !id.equals(store))
                .limit(MAX_DEPOSED)
                .toList());
  }

  PartitionHead endingAt(long number, long checksum) {
    return new PartitionHead(partition, name, history, tenure, number, checksum, deposed);
  }

  /** Returns whether someone has claimed the partition since {@code earlier} was its head. */
  boolean supersedes(PartitionHead earlier) {
    return hasHistoryOf(earlier) && tenure.claim > earlier.tenure.claim;
  }

  boolean hasHistoryOf(PartitionHead other) {
    return history.equals(other.history);
  }

  boolean hasClaimOf(PartitionHead earlier) {
    return hasHistoryOf(earlier) && tenure.equals(earlier.tenure);
  }

  private PartitionHead with(Tenure next) {
    return new PartitionHead(partition, name, history, next, lastNumber, lastChecksum, deposed);
  }

  private PartitionHead withDeposed(List<UUID> stores) {
    return new PartitionHead(partition, name, history, tenure, lastNumber, lastChecksum, stores);
  }

  ProducerRecord<byte[], byte[]> toRecord(Topic topic) {
    var record =
        new ProducerRecord<>(topic.headsName(), partition, "head".getBytes(UTF_8), encode());
    if (!deposed.isEmpty()) {
      var ids = ByteBuffer.allocate(deposed.size() * ID_BYTES);
      deposed.forEach(
          id -> ids.putLong(id.getMostSignificantBits()).putLong(id.getLeastSignificantBits()));
      record.headers().add(DEPOSED_HEADER, ids.array());
    }
    return record;
  }

  static PartitionHead of(ConsumerRecord<byte[], byte[]> record) {
    Header header = record.headers().lastHeader(DEPOSED_HEADER);
    var ids =
        ByteBuffer.wrap(header == null || header.value() == null ? new byte[0] : header.value());
    var deposed = new ArrayList<UUID>();
    while (ids.remaining() >= ID_BYTES) {
      deposed.add(new UUID(ids.getLong(), ids.getLong()));
    }
    return decode(record.value(), WireFormat.Place.of(record)).withDeposed(List.copyOf(deposed));
  }

  byte[] encode() {
    var bytes = new ByteArrayOutputStream();
    try (var out = new DataOutputStream(bytes)) {
      out.writeByte(WireFormat.VERSION);
      out.writeUTF(name);
      write(out, history);
      write(out, tenure.primary);
      out.writeLong(tenure.term);
      out.writeLong(tenure.startNumber);
      out.writeLong(tenure.claim);
      out.writeBoolean(tenure.isPromoting);
      out.writeLong(lastNumber);
      out.writeLong(lastChecksum);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return bytes.toByteArray();
  }

  static PartitionHead decode(byte @Nullable [] value, WireFormat.Place place) {
    try (var in =
        new DataInputStream(new ByteArrayInputStream(WireFormat.fieldsOf(value, place)))) {
      String name = in.readUTF();
      UUID history = readId(in);
      var tenure =
          new Tenure(readId(in), in.readLong(), in.readLong(), in.readLong(), in.readBoolean());
      var head =
          new PartitionHead(
              place.partition(), name, history, tenure, in.readLong(), in.readLong(), List.of());
      if (in.available() > 0 || head.lastNumber < 0) {
        throw WireFormat.foreign(place);
      }
      return head;
    } catch (IOException _) {
      throw WireFormat.foreign(place);
    }
  }

  private static void write(DataOutputStream out, UUID id) throws IOException {
    out.writeLong(id.getMostSignificantBits());
    out.writeLong(id.getLeastSignificantBits());
  }

  private static UUID readId(DataInputStream in) throws IOException {
    return new UUID(in.readLong(), in.readLong());
  }
}
