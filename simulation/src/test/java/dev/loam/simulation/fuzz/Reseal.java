package dev.loam.simulation.fuzz;

import static dev.loam.simulation.faults.Sample.BLOCK_BYTES;
import static java.nio.ByteOrder.LITTLE_ENDIAN;

import dev.loam.simulation.faults.Sample;
import dev.loam.simulation.faults.Sample.Kind;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import java.util.zip.CRC32C;

/** Makes the checksums of an edited sample store right again, so that the edits are believed. */
final class Reseal {
  private static final int METADATA_VERSION = 8;
  private static final int METADATA_CHECKSUM = 12;
  private static final int METADATA_FIELDS = 16;
  private static final int RECORD_PAYLOAD_BYTES = 4;
  private static final int RECORD_PREVIOUS = 40;
  private static final int RECORD_HEADER_BYTES = 48;

  private final Sample sample;
  private final Map<Long, byte[]> original;
  private final Map<Long, byte[]> blocks;

  private Reseal(Sample sample, Map<Long, byte[]> blocks) {
    this.sample = sample;
    this.original = sample.blocks();
    this.blocks = blocks;
  }

  /** Of the blocks that are kept twice, the first copy replaces the second. */
  static void all(Sample sample, Map<Long, byte[]> blocks) {
    var reseal = new Reseal(sample, blocks);
    reseal.offsetsOf(Kind.HEAP, Kind.AWAY, Kind.LOG, Kind.INDEX).forEach(reseal::page);
    reseal.journal();
    reseal.metadata();
  }

  /** A page's checksum is in an index node or a record. It is found there by its old value. */
  private void page(long offset) {
    byte[] before = original.put(offset, blocks.get(offset).clone());
    byte[] after = blocks.get(offset);
    if (Arrays.equals(before, after)) {
      return;
    }
    // A log's last page is covered only up to its end, which is unknown here.
    int leastBytes =
        sample.offsetsOf(Kind.LOG).contains(offset) ? Sample.usedBytes(before) : BLOCK_BYTES;
    for (int size = BLOCK_BYTES; size >= leastBytes; size -= Integer.BYTES) {
      if (replace(crc(before, 0, size), crc(after, 0, size))) {
        return;
      }
    }
  }

  private boolean replace(int oldChecksum, int newChecksum) {
    boolean isFound = false;
    for (long offset : offsetsOf(Kind.INDEX, Kind.MANIFEST, Kind.JOURNAL)) {
      ByteBuffer holder = view(blocks.get(offset));
      int end = Math.min(Sample.usedBytes(blocks.get(offset)), BLOCK_BYTES - Integer.BYTES);
      for (int at = 0; at < end && oldChecksum != newChecksum; at++) {
        if (holder.getInt(at) == oldChecksum) {
          holder.putInt(at, newChecksum);
          isFound = true;
          if (sample.offsetsOf(Kind.INDEX).contains(offset)) {
            page(offset);
          }
        }
      }
    }
    return isFound;
  }

  /** Each of the sample's records fits in a block. */
  private void journal() {
    List<Long> twins = sample.offsetsOf(Kind.MANIFEST);
    int previous = record(blocks.get(twins.getFirst()), 0);
    blocks.put(twins.getLast(), blocks.get(twins.getFirst()));
    for (long offset : sample.offsetsOf(Kind.JOURNAL)) {
      previous = record(blocks.get(offset), previous);
    }
  }

  private static int record(byte[] block, int previous) {
    ByteBuffer record = view(block).putInt(RECORD_PREVIOUS, previous);
    long end = RECORD_HEADER_BYTES + Integer.toUnsignedLong(record.getInt(RECORD_PAYLOAD_BYTES));
    return record
        .putInt(0, crc(block, RECORD_PAYLOAD_BYTES, (int) Math.min(end, BLOCK_BYTES)))
        .getInt(0);
  }

  private void metadata() {
    byte[] page = blocks.get(0L);
    int version = view(page).getInt(METADATA_VERSION);
    view(page).putInt(METADATA_CHECKSUM, crc(page, METADATA_FIELDS, BLOCK_BYTES) ^ version);
    blocks.put((long) BLOCK_BYTES, page);
  }

  private List<Long> offsetsOf(Kind... kinds) {
    return Stream.of(kinds).flatMap(kind -> sample.offsetsOf(kind).stream()).toList();
  }

  private static int crc(byte[] bytes, int from, int to) {
    var crc = new CRC32C();
    crc.update(bytes, from, to - from);
    return (int) crc.getValue();
  }

  private static ByteBuffer view(byte[] bytes) {
    return ByteBuffer.wrap(bytes).order(LITTLE_ENDIAN);
  }
}
