package dev.loam.simulation.fuzz;

import static dev.loam.simulation.faults.Sample.BLOCK_BYTES;
import static java.nio.ByteOrder.LITTLE_ENDIAN;

import dev.loam.simulation.faults.Sample;
import dev.loam.simulation.faults.Sample.Kind;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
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

  /** A place that holds the checksum of a page's first {@code coveredBytes}. */
  private record Seal(long blockOffset, int at, int coveredBytes) {}

  private final Map<Long, byte[]> original;
  private final List<Long> manifests;
  private final List<Long> records;
  private final Map<Long, List<Seal>> sealsByPage = new TreeMap<>();

  /** A page's checksum is in an index node or a record. It is found there by its value. */
  Reseal(Sample sample) {
    original = sample.blocks();
    manifests = sample.offsetsOf(Kind.MANIFEST);
    records = sample.offsetsOf(Kind.JOURNAL);
    var places = new HashMap<Integer, List<Long>>();
    for (long offset : offsetsOf(sample, Kind.INDEX, Kind.MANIFEST, Kind.JOURNAL)) {
      ByteBuffer holder = view(original.get(offset));
      for (int at = 0; at <= BLOCK_BYTES - Integer.BYTES; at++) {
        places.computeIfAbsent(holder.getInt(at), _ -> new ArrayList<>()).add(offset + at);
      }
    }
    for (long page : offsetsOf(sample, Kind.HEAP, Kind.AWAY, Kind.LOG, Kind.INDEX)) {
      // A log's last page is covered only up to its end, which each sync moved.
      int leastBytes = sample.offsetsOf(Kind.LOG).contains(page) ? Integer.BYTES : BLOCK_BYTES;
      var seals = new ArrayList<Seal>();
      for (int size = leastBytes; size <= BLOCK_BYTES; size += Integer.BYTES) {
        for (long place : places.getOrDefault(crc(original.get(page), 0, size), List.of())) {
          int at = (int) (place % BLOCK_BYTES);
          seals.add(new Seal(place - at, at, size));
        }
      }
      sealsByPage.put(page, seals);
    }
  }

  /** Of the blocks that are kept twice, the first copy replaces the second. */
  void all(Map<Long, byte[]> blocks) {
    for (long page : sealsByPage.keySet()) {
      if (!Arrays.equals(original.get(page), blocks.get(page))) {
        page(blocks, page);
      }
    }
    journal(blocks);
    metadata(blocks);
  }

  /** An index node that gets a new checksum is a changed page in its turn. */
  private void page(Map<Long, byte[]> blocks, long offset) {
    for (Seal seal : sealsByPage.getOrDefault(offset, List.of())) {
      int checksum = crc(blocks.get(offset), 0, seal.coveredBytes());
      view(blocks.get(seal.blockOffset())).putInt(seal.at(), checksum);
      page(blocks, seal.blockOffset());
    }
  }

  /** Each of the sample's records fits in a block. */
  private void journal(Map<Long, byte[]> blocks) {
    int previous = record(blocks.get(manifests.getFirst()), 0);
    blocks.put(manifests.getLast(), blocks.get(manifests.getFirst()));
    for (long offset : records) {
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

  private static void metadata(Map<Long, byte[]> blocks) {
    byte[] page = blocks.get(0L);
    int version = view(page).getInt(METADATA_VERSION);
    view(page).putInt(METADATA_CHECKSUM, crc(page, METADATA_FIELDS, BLOCK_BYTES) ^ version);
    blocks.put((long) BLOCK_BYTES, page);
  }

  static List<Long> offsetsOf(Sample sample, Kind... kinds) {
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
