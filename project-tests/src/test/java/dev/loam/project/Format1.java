package dev.loam.project;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.loam.allocator.Heap;
import dev.loam.allocator.collections.Codecs;
import dev.loam.allocator.collections.HeapCounts;
import dev.loam.arena.Store;
import dev.loam.eventlog.EventLog;
import dev.loam.snapshot.Snapshot;
import dev.loam.snapshot.Snapshots;
import dev.loam.snapshot.machine.Event;
import java.io.IOException;
import java.io.InputStream;
import java.io.RandomAccessFile;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.zip.GZIPInputStream;

/**
 * A folder of the packed files that {@link Format1Generator} makes, and what it shares with tests.
 */
record Format1(Path folder) {
  static final long BASE_ADDRESS = 1L << 45;

  InputStream open(String name) throws IOException {
    return new GZIPInputStream(Files.newInputStream(folder.resolve(name + ".gz")));
  }

  /** Writes a copy of one file, with holes for its zeros. */
  void unpack(String name, Path target) throws IOException {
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

  /** Returns what differs from one run of the generator to the next, other than the store's id. */
  static String identities(Store store) {
    Snapshot first = Snapshots.of(store, "main").list().getFirst();
    return "%s %s %s"
        .formatted(first.id(), first.created(), EventLog.of(store, "orders").id().orElseThrow());
  }

  static void countVisit(Heap heap, Event event) {
    HeapCounts.of(heap, "visits", Codecs.STRING).addTo(new String(event.bytes(), UTF_8), 1);
  }
}
