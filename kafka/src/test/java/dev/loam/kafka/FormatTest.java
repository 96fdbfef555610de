package dev.loam.kafka;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.UUID;
import java.util.zip.CRC32C;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.junit.jupiter.api.Test;

class FormatTest {
  private static final WireFormat.Place PLACE = new WireFormat.Place("orders-heads", 3, 17);
  private static final PartitionHead HEAD =
      new PartitionHead(
          3,
          "a",
          new UUID(1, 2),
          new PartitionHead.Tenure(new UUID(3, 4), 5, 6, 7, true),
          8,
          9,
          List.of());

  @Test
  void theBytesOfFormatOneStayAsTheyAre() {
    assertThat(HexFormat.of().formatHex(new Part(1, 2, 3, 4, 5).encode()))
        .isEqualTo("01%016x%08x%08x%08x%016x", 1, 2, 3, 4, 5);
    assertThat(HexFormat.of().formatHex(HEAD.encode()))
        .isEqualTo("01000161" + "%016x".repeat(7) + "01%016x%016x", 1, 2, 3, 4, 5, 6, 7, 8, 9);
    assertThat(PartitionHead.decode(HEAD.encode(), PLACE)).isEqualTo(HEAD);
  }

  @Test
  void aHeadThatIsCutOrNewerIsRefused() {
    byte[] whole = HEAD.encode();
    for (int size = 0; size < whole.length; size++) {
      byte[] cut = Arrays.copyOf(whole, size);
      assertThatThrownBy(() -> PartitionHead.decode(cut, PLACE)).hasMessageContaining("not Loam's");
    }
    whole[0] = 2;
    assertThatThrownBy(() -> PartitionHead.decode(whole, PLACE))
        .hasMessageContainingAll("offset 17", "format 2", "newer Loam");
  }

  @Test
  void anEventThatRetentionCutIntoIsLeftOut() {
    assertThat(assemble(List.of(part(1, "abcd", 2), part(2, "efgh", 0), part(2, "efgh", 2))))
        .containsExactly("efgh");
  }

  @Test
  void partsThatDoNotMakeAnEventAreRefused() {
    var altered = part(1, "abcd", 2);
    altered.value()[0]++;
    var foreign = new ConsumerRecord<byte[], byte[]>("orders", 0, 0, null, new byte[1]);
    for (var second : List.of(altered, foreign, part(2, "abcd", 2), part(1, "abcdef", 4))) {
      assertThatThrownBy(() -> assemble(List.of(part(1, "abcd", 0), second)))
          .isInstanceOf(ReplicationException.class)
          .hasMessageContaining("damaged or not Loam's");
    }
  }

  private static List<String> assemble(List<ConsumerRecord<byte[], byte[]>> records) {
    var events = new ArrayList<String>();
    var assembler = new Assembler();
    for (var record : records) {
      assembler.add(record, (_, event) -> events.add(new String(event, UTF_8)));
    }
    return events;
  }

  /** Returns the record with two bytes of an event. */
  private static ConsumerRecord<byte[], byte[]> part(long number, String event, int offset) {
    byte[] bytes = event.getBytes(UTF_8);
    var checksum = new CRC32C();
    checksum.update(bytes, 0, offset + 2);
    var part = new Part(number, bytes.length, offset, checksum.getValue(), Part.NO_CHECKSUM);
    byte[] value = Arrays.copyOfRange(bytes, offset, offset + 2);
    var record = new ConsumerRecord<byte[], byte[]>("orders", 0, 0, null, value);
    record.headers().add(Part.HEADER, part.encode());
    return record;
  }
}
