package dev.loam.allocator.collections;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.allocator.Heap;
import dev.loam.arena.CopyMode;
import java.io.IOException;
import java.util.Map;
import java.util.function.IntConsumer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** How many lines of 64 bytes a commit has to journal for each change to a collection. */
class LinesTest {
  private static final int CHANGES = 400;
  private static final int CHANGES_PER_COMMIT = 50;

  private final Scratch scratch = new Scratch(CopyMode.LAZY);
  private final Heap heap = scratch.heap();

  @AfterEach
  void close() throws IOException {
    scratch.close();
  }

  @Test
  void aSortedMapShiftsNoSlots() {
    assertFewLines(HeapSortedMap.of(heap, "map", Codecs.STRING, Codecs.LONG), 4.5, 3.5);
  }

  @Test
  void aHashMapWritesOneLineOfItsBucket() {
    assertFewLines(HeapHashMap.of(heap, "map", Codecs.STRING, Codecs.LONG), 3.2, 4.5);
  }

  @Test
  void aListDoesNotJournalTheZerosOfANewPage() {
    var list = HeapList.of(heap, "list", Codecs.bytes(512));
    heap.commit();
    assertThat(linesEach(_ -> list.add(new byte[512]))).isBetween(0.1, 2.0);
  }

  @Test
  void aListIsAsCheapAtItsFrontAsAtItsBack() {
    var jobs = HeapDeque.of(heap, "jobs", Codecs.STRING);
    for (int i = 0; i < 20_000; i++) {
      jobs.add("job " + i);
    }
    heap.commit();
    assertThat(linesEach(_ -> jobs.removeFirst()))
        .isLessThan(2 * linesEach(_ -> jobs.removeLast()));
    assertThat(linesEach(i -> jobs.addFirst("job " + i)))
        .isLessThan(2 * linesEach(i -> jobs.addLast("job " + i)));
    for (int i = 0; i < 100_000; i++) {
      jobs.add(jobs.remove());
    }
    heap.commit();
    assertThat(heap.usedBytes()).as("a queue leaves nothing behind it").isLessThan(1 << 20);
  }

  private void assertFewLines(Map<String, Long> map, double insertion, double removal) {
    int count = 32_000; // Between two rounds of splits in a hash map.
    for (int i = 0; i < count; i++) {
      map.put(key(i), 0L);
    }
    heap.commit();
    assertThat(linesEach(i -> map.put(key(count + i), 0L))).isBetween(1.0, insertion);
    assertThat(linesEach(i -> map.remove(key(i * 7)))).isBetween(1.0, removal);
  }

  private static String key(int number) {
    return "key " + Integer.toHexString(number * 0x9E3779B1);
  }

  private double linesEach(IntConsumer change) {
    long before = heap.store().statistics().journalBytes();
    for (int i = 0; i < CHANGES; i++) {
      change.accept(i);
      if ((i + 1) % CHANGES_PER_COMMIT == 0) {
        heap.commit();
      }
    }
    return (heap.store().statistics().journalBytes() - before) / 64.0 / CHANGES;
  }
}
