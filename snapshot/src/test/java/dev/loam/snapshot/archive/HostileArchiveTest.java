package dev.loam.snapshot.archive;

import static dev.loam.snapshot.Fixtures.put;
import static dev.loam.snapshot.Fixtures.stateOf;
import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.allocator.Heap;
import dev.loam.arena.Store;
import dev.loam.arena.StoreException;
import dev.loam.eventlog.EventLog;
import dev.loam.snapshot.Retention;
import dev.loam.snapshot.Snapshots;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Changes an archive's fields and mends its checksums, so that the parser itself is tried. */
class HostileArchiveTest {
  private static final byte[] ODD_VALUES = {0, 1, 2, 3, 0x7F, (byte) 0x80, (byte) 0xFF};

  @TempDir Path folder;

  @Test
  void isImportedOrRefusedCleanly() throws IOException {
    mutate(80);
  }

  @Tag("long")
  @Test
  void isImportedOrRefusedCleanlyAtLength() throws IOException {
    mutate(5000);
  }

  private void mutate(int rounds) throws IOException {
    List<byte[]> frames = framesOf(sample());
    var random = new Random(rounds);
    Path path = folder.resolve("target.loam");
    int refused = 0;
    for (int round = 0; round < rounds; ) {
      try (Store store = Store.open(path)) {
        Map<String, Object> empty = stateOf(store);
        while (round++ < rounds && isRefused(mutant(frames, random), store)) {
          refused++;
          assertThat(stateOf(store)).isEqualTo(empty);
        }
      }
      Files.delete(path);
    }
    assertThat(refused).isBetween(rounds / 3, rounds - 1);
  }

  private static boolean isRefused(byte[] archive, Store store) throws IOException {
    try {
      Import.of(new ByteArrayInputStream(archive), "mutant").into(store);
      return false;
    } catch (StoreException _) {
      return true;
    }
  }

  private byte[] sample() throws IOException {
    try (Store store = Store.open(folder.resolve("source.loam"))) {
      Heap heap = Heap.of(store);
      put(heap, "text", "one");
      Snapshots.of(heap).create("a");
      Snapshots.of(heap).setRetention(Retention.keepLast(2));
      heap.write(() -> put(heap, "text", "two"));
      EventLog.of(store).append(new byte[3]);
      EventLog.of(store).sync();
      var out = new ByteArrayOutputStream();
      Export.of(store).writeTo(out);
      return out.toByteArray();
    }
  }

  private static List<byte[]> framesOf(byte[] archive) {
    var in = ByteBuffer.wrap(archive).position(Frames.MAGIC.length + Integer.BYTES);
    var frames = new ArrayList<byte[]>();
    while (in.hasRemaining()) {
      frames.add(new byte[in.getInt()]);
      in.get(frames.getLast()).getInt();
    }
    return frames;
  }

  private static byte[] mutant(List<byte[]> frames, Random random) throws IOException {
    var out = new ByteArrayOutputStream();
    var writer = new FrameWriter(out, (_, _) -> {});
    int victim = 2 * random.nextInt(frames.size() / 2);
    for (int i = 0; i < frames.size(); i += 2) {
      byte[] payload = frames.get(i).clone();
      // Most of a long section is pages. Its fields are at the two ends.
      for (int changes = i == victim ? 3 : 0; changes > 0; changes--) {
        int near = random.nextInt(payload.length < 1000 ? payload.length : 32);
        int offset = random.nextInt(4) == 0 ? payload.length - 1 - near : near;
        payload[offset] = ODD_VALUES[random.nextInt(ODD_VALUES.length)];
      }
      writer.write(payload);
      writer.endSection();
    }
    return out.toByteArray();
  }
}
