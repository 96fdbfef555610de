package dev.loam.kafka;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * The state of one partition. Each transaction on it also writes its head to the compacted topic,
 * so that who may ship, and how far they have come, outlasts the retention of the events.
 *
 * @param history tells this run of events from any other that a topic of this name has held
 * @param lastChecksum the CRC-32C of the last event, or {@link Part#NO_CHECKSUM}
 */
record Head(
    int partition, String name, UUID history, Tenure tenure, long lastNumber, long lastChecksum)
    implements ShippedLog {

  /**
   * Who may write the partition.
   *
   * @param startNumber the last event when the primary took over
   * @param claim counts promotions and starts of shippers; a shipper yields to a later claim
   * @param isPromoting whether the primary has yet to start a shipper, and so may still follow
   */
  record Tenure(UUID primary, long term, long startNumber, long claim, boolean isPromoting) {}

  static Head first(int partition, String name, UUID store, long lastNumber) {
    var tenure = new Tenure(store, 1, lastNumber, 1, false);
    return new Head(partition, name, UUID.randomUUID(), tenure, lastNumber, Part.NO_CHECKSUM);
  }

  @Override
  public UUID primary() {
    return tenure.primary;
  }

  @Override
  public long term() {
    return tenure.term;
  }

  Head claimedForShipping() {
    return with(new Tenure(primary(), term(), tenure.startNumber, tenure.claim + 1, false));
  }

  Head promoting(UUID store) {
    long term = store.equals(primary()) ? term() : term() + 1;
    return with(new Tenure(store, term, lastNumber, tenure.claim + 1, true));
  }

  Head endingAt(long number, long checksum) {
    return new Head(partition, name, history, tenure, number, checksum);
  }

  /** Returns whether someone has claimed the partition since {@code earlier} was its head. */
  boolean supersedes(Head earlier) {
    return history.equals(earlier.history) && tenure.claim > earlier.tenure.claim;
  }

  boolean hasClaimOf(Head earlier) {
    return history.equals(earlier.history) && tenure.equals(earlier.tenure);
  }

  private Head with(Tenure next) {
    return new Head(partition, name, history, next, lastNumber, lastChecksum);
  }

  byte[] encode() {
    var bytes = new ByteArrayOutputStream();
    try (var out = new DataOutputStream(bytes)) {
      out.writeByte(Format.VERSION);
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

  static Head decode(byte @Nullable [] value, Format.Place place) {
    try (var in = new DataInputStream(new ByteArrayInputStream(Format.fieldsOf(value, place)))) {
      String name = in.readUTF();
      UUID history = readId(in);
      var tenure =
          new Tenure(readId(in), in.readLong(), in.readLong(), in.readLong(), in.readBoolean());
      var head = new Head(place.partition(), name, history, tenure, in.readLong(), in.readLong());
      if (in.available() > 0 || head.lastNumber < 0) {
        throw Format.foreign(place);
      }
      return head;
    } catch (IOException _) {
      throw Format.foreign(place);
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
