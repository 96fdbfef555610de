package dev.loam.allocator.collections;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.allocator.Heap;
import dev.loam.allocator.collections.StoredCollection.Entry;
import dev.loam.arena.Store;
import java.math.BigDecimal;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class StoredCollectionTest {
  record Narrow(int count, float share, List<Integer> parts) {}

  record Wide(long count, double share, List<BigDecimal> parts) {}

  record Bid(BigDecimal price, int id) {}

  @AutoClose private Store store;
  private Heap heap;

  @BeforeEach
  void open(@TempDir Path folder) {
    store = Store.open(folder.resolve("store"));
    heap = Heap.of(store);
  }

  @Test
  void wideningANumberChangesNoEntry() {
    var narrow = HeapLongMap.of(heap, "map", Codecs.of(Narrow.class));
    narrow.set(1, new Narrow(1, 0.1f, List.of(7)));
    narrow.set(2, new Narrow(2, Float.NaN, List.of()));
    narrow.set(3, new Narrow(3, 0.1f, List.of()));
    HeapList.of(heap, "list", Codecs.INT).add(5);
    try (Heap before = committed()) {
      var wide = HeapLongMap.of(heap, "map", Codecs.of(Wide.class));
      wide.putAll(Map.copyOf(wide)); // An item keeps its old shape until it is written again.
      wide.set(3, new Wide(3, 0.1, List.of()));
      var list = HeapList.of(heap, "list", Codecs.LONG);
      list.set(0, 5L);
      list.add(6L);
      try (Heap after = committed()) {
        assertThat(StoredCollection.changes(before, after, "map").map(c -> c.after().key()))
            .containsExactly(3L);
        assertThat(StoredCollection.changes(before, after, "list").map(c -> c.after().value()))
            .containsExactly(6L);
      }
    }
  }

  @Test
  void aRangeTakesDecimalsByValue() {
    List<BigDecimal> all =
        Stream.of(
                "-100.0 -1.51 -1.50 -1.5 0 0.00 0E+2 1.5 1.50 1.5001 1E+2 100 100.0 101".split(" "))
            .map(BigDecimal::new)
            .toList();
    var sorted = HeapSortedSet.of(heap, "sorted", Codecs.BIG_DECIMAL);
    sorted.addAll(all);
    HeapHashSet.of(heap, "hashed", Codecs.BIG_DECIMAL).addAll(all);
    var bids = HeapSortedSet.of(heap, "bids", Codecs.of(Bid.class));
    all.forEach(price -> bids.addAll(List.of(new Bid(price, 1), new Bid(price, 2))));
    try (Heap view = committed()) {
      for (BigDecimal from : all) {
        for (BigDecimal to : all) {
          var expected =
              all.stream().filter(d -> d.compareTo(from) >= 0 && d.compareTo(to) <= 0).toList();
          for (String name : List.of("sorted", "hashed")) {
            assertThat(stored(view, name).entries(from, to).map(Entry::key))
                .as("%s from %s to %s", name, from, to)
                .containsExactlyInAnyOrderElementsOf(expected);
          }
          assertThat(stored(view, "bids").entries(Map.of("price", from), Map.of("price", to)))
              .hasSize(2 * expected.size());
        }
      }
      var bid = Map.of("price", "1.500", "id", 2);
      assertThat(stored(view, "bids").entries(bid, bid)).hasSize(2);
      assertThat(stored(view, "sorted").entries("100.00", null)).hasSize(4);
      assertThat(stored(view, "sorted").get("1.500")).as("a key has its scale").isEmpty();
    }
  }

  @Test
  void aSetOrAMapInAKeyMayBeGivenInAnyOrder() {
    var sets = Codecs.set(Codecs.INT);
    HeapHashSet.of(heap, "hashed", sets).add(Set.of(1, 256, -1));
    HeapSortedSet.of(heap, "sorted", sets).add(Set.of(1, 256, -1));
    HeapHashSet.of(heap, "maps", Codecs.map(Codecs.INT, Codecs.INT)).add(Map.of(1, 2, 3, 4));
    try (Heap view = committed()) {
      assertThat(stored(view, "hashed").get(List.of(256, 1, -1))).isPresent();
      assertThat(stored(view, "sorted").get(List.of(256, 1, -1))).isPresent();
      assertThat(stored(view, "sorted").get(List.of(256, 1))).isEmpty();
      var pairs = List.of(Map.of("key", 3, "value", 4), Map.of("key", 1, "value", 2));
      assertThat(stored(view, "maps").get(pairs)).isPresent();
    }
  }

  private Heap committed() {
    heap.commit();
    return heap.view();
  }

  private static StoredCollection stored(Heap view, String name) {
    return StoredCollection.find(view, name).orElseThrow();
  }
}
