package dev.loam.snapshot;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.allocator.Heap;
import dev.loam.allocator.spi.Heaps;
import dev.loam.allocator.spi.ImageChecker;
import dev.loam.arena.Store;
import dev.loam.arena.spi.Engine;
import dev.loam.arena.spi.Image;
import dev.loam.arena.spi.Stores;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Checking images one after another finds just what checking each alone does. */
class SharedCheckTest {
  @Test
  void damageIsFoundInExactlyTheImagesThatHaveIt(@TempDir Path folder) {
    var random = new Random(1);
    int damagedCount = 0;
    try (Store store = Store.open(folder.resolve("store"));
        var checker = new ImageChecker(store)) {
      Heap heap = Heap.of(store);
      Engine engine = Stores.engineOf(store);
      // An object of this size makes the directory grow, into the 512 descriptors before it.
      long secondExtent = heap.allocate(2 << 20) - 512 * 128;
      var refs = new ArrayList<Long>();
      for (int round = 0; round < 120; round++) {
        for (int i = round == 0 ? 3000 : random.nextInt(5); i > 0; i--) {
          refs.add(heap.allocate(1 + random.nextInt(16 << random.nextInt(12))));
        }
        heap.free(refs.remove(random.nextInt(refs.size())));
        Snapshots.of(heap).create("sound");
        assertThat(checker.check(engine.pin(Heaps.arenaName("main")))).isEmpty();

        long at = secondExtent + 128L * random.nextInt(512) + 4L * random.nextInt(8);
        heap.putInt(at, heap.getInt(at) ^ 1 << random.nextInt(32));
        heap.commit();
        Image image = engine.pin(Heaps.arenaName("main"));
        List<String> alone = Heaps.check(store, image);
        assertThat(checker.check(image)).isEqualTo(alone);
        damagedCount += alone.size();
        Snapshots.of(heap).restore("sound");
        Snapshots.of(heap).delete("sound");
      }
    }
    assertThat(damagedCount).isGreaterThan(3);
  }

  @Test
  void measuringAllSnapshotsAtOnceGivesWhatMeasuringEachDoes(@TempDir Path folder) {
    var random = new Random(2);
    try (Store store = Store.open(folder.resolve("store"))) {
      Heap heap = Heap.of(store);
      long start = heap.allocate(4 << 20);
      for (int i = 0; i < 40; i++) {
        for (int count = random.nextInt(4); count > 0; count--) {
          heap.putLong(start + 4096L * random.nextInt(1024), i);
        }
        Snapshots.of(heap).create("s" + i);
        if (i % 7 == 6) {
          Snapshots.of(heap).restore("s" + random.nextInt(i));
        }
        if (i % 10 == 4) {
          store.compact();
        }
      }
      var sizes = Snapshots.exclusiveBytes(store);
      assertThat(sizes.keySet()).containsExactlyElementsOf(Snapshots.all(store));
      sizes.forEach(
          (snapshot, sizeBytes) -> assertThat(sizeBytes).isEqualTo(snapshot.exclusiveBytes()));
      assertThat(sizes.values()).anyMatch(sizeBytes -> sizeBytes > 0);
    }
  }
}
