package dev.loam.allocator.collections;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** What happens, and what it costs, when collections are large. Costs are counted, not timed. */
class GrowthTest extends InEveryMode {
  @Test
  void aTreeOfThreeLevelsGrowsAndShrinksAway() {
    var map = HeapSortedMap.of(heap, "tree", Codecs.INT, Codecs.INT);
    int count = 50_000;
    List<Integer> keys = new ArrayList<>(IntStream.range(-count / 2, count / 2).boxed().toList());
    List<Integer> sorted = List.copyOf(keys);
    Random random = new Random(1);
    Collections.shuffle(keys, random);
    keys.forEach(key -> map.set(key, -key));
    assertThat(List.copyOf(map.keySet())).isEqualTo(sorted);
    assertThat(map.subMap(-20_000, 20_000).size()).isEqualTo(40_000);
    Collections.shuffle(keys, random);
    for (int key : keys.subList(100, count)) {
      assertThat(map.remove(key) == -key).isTrue();
    }
    assertThat(List.copyOf(map.descendingKeySet()))
        .isEqualTo(keys.stream().limit(100).sorted().toList().reversed());
    assertThat(heap.statistics().allocationCount()).as("nodes merge").isLessThan(110);
  }

  @Test
  void ascendingKeysFillTheirNodesAndLeaveFromTheFront() {
    var map = HeapSortedMap.of(heap, "queue", Codecs.LONG, Codecs.BOOLEAN);
    int count = 45_000;
    LongStream.range(0, count).forEach(key -> map.set(key, true));
    assertThat(heap.statistics().allocationCount() - count).isLessThan(count / 53);
    map.headMap(count - 1L).clear();
    assertThat(map).isEqualTo(Map.of(count - 1L, true));
    assertThat(heap.statistics().allocationCount()).as("header, leaf and entry").isEqualTo(3);
  }

  @Test
  void keysThatCollideInJavaCostNoMoreThanOthers() {
    int[] calls = {0};
    var counts = HeapCounts.of(watched(_ -> calls[0]++), "words", Codecs.STRING);
    List<String> keys = List.of("");
    for (int i = 0; i < 12; i++) {
      keys = keys.stream().flatMap(key -> Stream.of(key + "Aa", key + "BB")).toList();
    }
    assertThat(keys.stream().map(String::hashCode).distinct()).hasSize(1);
    keys.forEach(key -> counts.addTo(key, 1));
    assertThat(counts).hasSize(4096);
    assertThat(calls[0] / keys.size()).isLessThan(100);
  }

  @Test
  void eachMapHasASeedOfItsOwnWhichDoesNotShowInItsOrder() {
    List<Long> keys = new Random(2).longs(1000).boxed().toList();
    Set<List<Integer>> probeCounts = new HashSet<>();
    for (String name : List.of("one", "two")) {
      int[] calls = {0};
      var map = HeapLongLongMap.of(watched(_ -> calls[0]++), name);
      keys.forEach(key -> map.setLong(key, 1));
      assertThat(List.copyOf(map.keySet())).isEqualTo(keys);
      List<Integer> counts = new ArrayList<>();
      for (long key : keys) {
        calls[0] = 0;
        assertThat(map.containsKey(key)).isTrue();
        counts.add(calls[0]);
      }
      probeCounts.add(counts);
    }
    assertThat(probeCounts).hasSize(2);
  }

  @Test
  void costsFollowTheChangeAndNotTheSize() {
    var map = HeapLongMap.of(heap, "hashed", Codecs.bytes(128));
    var sorted = HeapSortedMap.of(heap, "sorted", Codecs.LONG, Codecs.bytes(128));
    var list = HeapList.of(heap, "list", Codecs.bytes(100));
    for (long key = 0; key < 10_000; key++) {
      map.set(key, new byte[128]);
      sorted.set(key, new byte[128]);
      list.add(new byte[100]);
    }
    heap.commit();

    int[] calls = {0};
    assertThat(HeapLongMap.of(watched(_ -> calls[0]++), "hashed", Codecs.bytes(128)).get(7))
        .hasSize(128);
    assertThat(calls[0]).as("calls to open and read").isLessThan(200);

    byte[] ones = new byte[128];
    Arrays.fill(ones, (byte) 1);
    for (long key = 5000; key < 5050; key++) {
      map.set(key, ones);
      assertThat(dirtyPagesDropped()).isOne();
      sorted.set(key, ones);
      assertThat(dirtyPagesDropped()).isOne();
      list.set((int) key, Arrays.copyOf(ones, 100));
      assertThat(dirtyPagesDropped()).isOne();
    }
  }

  @Test
  void aHashMapGrowsWithoutRewritingItsTable() {
    var map = HeapLongLongMap.of(heap, "map");
    LongStream.range(0, 24_000).forEach(key -> map.setLong(key, key));
    heap.commit();
    // About here each of 64 buckets splits, and the directory doubles.
    for (long key = 24_000; key < 25_000; key += 10) {
      LongStream.range(key, key + 10).forEach(next -> map.setLong(next, next));
      assertThat(heap.dirtyPageCount()).isLessThan(40);
      heap.commit();
    }
    assertThat(LongStream.range(0, 25_000).filter(key -> map.getLong(key, -1) != key)).isEmpty();
  }

  private long dirtyPagesDropped() {
    long count = heap.dirtyPageCount();
    heap.rollback();
    return count;
  }
}
