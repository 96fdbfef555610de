package dev.loam.cli.project;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.loam.allocator.Heap;
import dev.loam.allocator.collections.Codecs;
import dev.loam.allocator.collections.HeapCounts;
import dev.loam.snapshot.machine.Event;
import java.io.IOException;
import java.io.InputStream;
import java.io.RandomAccessFile;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.zip.GZIPInputStream;

/** The checked-in files of format 1, and what their generator and their test both need. */
final class Format1 {
  static final long BASE_ADDRESS = 1L << 45;

  private Format1() {}

  static InputStream open(String name) throws IOException {
    InputStream packed = Format1.class.getResourceAsStream("format1/" + name + ".gz");
    return new GZIPInputStream(requireNonNull(packed, name));
  }

  /** Writes a copy of one file, with holes for its zeros. */
  static void unpack(String name, Path target) throws IOException {
    var zeros = new byte[4096];
    try (InputStream in = open(name);
        var out = new RandomAccessFile(target.toFile(), "rw")) {
      long offset = 0;
      byte[] block;
      do {
        block = in.readNBytes(zeros.length);
        if (!Arrays.equals(block, zeros)) {
          out.seek(offset);
          out.write(block);
        }
        offset += block.length;
      } while (block.length > 0);
      out.setLength(offset);
    }
  }

  /** Returns bytes that pack well, and yet differ from page to page. */
  static byte[] pattern(int sizeBytes) {
    var bytes = new byte[sizeBytes];
    for (int i = 0; i < sizeBytes; i++) {
      bytes[i] = (byte) (i % 251);
    }
    return bytes;
  }

  static void countVisit(Heap heap, Event event) {
    HeapCounts.of(heap, "visits", Codecs.STRING).addTo(new String(event.bytes(), UTF_8), 1);
  }
}
