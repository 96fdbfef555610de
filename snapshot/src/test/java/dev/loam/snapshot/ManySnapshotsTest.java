package dev.loam.snapshot;

import static org.assertj.core.api.Assertions.assertThat;

import com.sun.management.ThreadMXBean;
import dev.loam.allocator.Heap;
import dev.loam.arena.Store;
import java.lang.management.ManagementFactory;
import java.nio.file.Path;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A rule that lets many snapshots go deletes them all in one pass. */
class ManySnapshotsTest {
  @TempDir Path folder;

  @Test
  void itFreesAllThatNothingElseHasAndNoMore() {
    for (int seed = 0; seed < 2; seed++) {
      var random = new Random(seed);
      try (Store store = Store.open(folder.resolve("store" + seed))) {
        Heap heap = Heap.of(store);
        Snapshots snapshots = Snapshots.of(heap);
        long start = heap.allocate(4 << 20);
        String last = "";
        for (int i = 0; i < 40; i++) {
          for (int count = random.nextInt(4); count > 0; count--) {
            heap.putLong(start + 4096L * random.nextInt(1024), i);
          }
          last = (random.nextInt(5) == 0 ? "kept" : "auto") + i;
          snapshots.create(last);
          switch (random.nextInt(8)) {
            case 0 -> snapshots.restore(snapshots.list().get(random.nextInt(i + 1)).name());
            case 1 -> snapshots.fork(last, "fork" + i);
            case 2 -> store.compact();
            default -> Snapshots.exclusiveBytes(store); // It writes the changes to their blocks.
          }
        }
        assertThat(snapshots.setRetention(Retention.keepLast(2).withPrefix("auto")))
            .hasSizeGreaterThan(20);
        assertThat(store.check().problems()).as("seed %s", seed).isEmpty();
      }
    }
  }

  /** Each node that is read is decoded, so allocation measures the work as no clock can. */
  @Test
  void itCostsAboutAsMuchAsOnePassOverThem() {
    var threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
    try (Store store = Store.open(folder.resolve("store"))) {
      Heap heap = Heap.of(store);
      Snapshots snapshots = Snapshots.of(heap);
      long ref = heap.allocate(Long.BYTES);
      for (int i = 0; i < 700; i++) {
        heap.putLong(ref, i);
        snapshots.create("s" + i);
      }
      store.compact();
      long startBytes = threads.getCurrentThreadAllocatedBytes();
      Snapshots.exclusiveBytes(store);
      long passBytes = threads.getCurrentThreadAllocatedBytes() - startBytes;
      snapshots.setRetention(Retention.keepLast(1));
      long deletionBytes = threads.getCurrentThreadAllocatedBytes() - startBytes - passBytes;
      assertThat(deletionBytes).isLessThan(20 * passBytes);
    }
  }
}
