package dev.loam.allocator;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.arena.Store;
import dev.loam.arena.StoreFullException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class RuntimeNeedsTest {
  @TempDir Path folder;

  @Test
  void anAllocationDoublesInPlaceAndTheHeapShrinksWhenItIsFreed() {
    long ref;
    try (Store store = Store.open(folder.resolve("s"))) {
      Heap heap = Heap.of(store);
      ref = heap.allocate(64 << 10);
      heap.setRoot("memory", ref);
      for (long size = 128 << 10; size <= 8L << 30; size *= 2) {
        assertThat(heap.reallocate(ref, size)).isEqualTo(ref);
        heap.putLong(ref + size - 8, size);
        assertThat(heap.dirtyPageCount()).isLessThan(10);
        heap.commit();
      }
      assertThat(store.check().problems()).isEmpty();
    }
    try (Store store = Store.open(folder.resolve("s"))) {
      Heap heap = Heap.of(store);
      long above = heap.write(() -> heap.allocate(1 << 20));
      assertThat(above).isGreaterThan(8L << 30);
      assertThat(heap.getLong(ref + (4L << 30) - 8)).isEqualTo(4L << 30);
      assertThat(store.check().problems()).isEmpty();
      heap.write(() -> heap.free(above));
      assertThat(heap.write(() -> heap.reallocate(ref, 9L << 30))).isEqualTo(ref);
      assertThat(heap.write(() -> heap.reallocate(ref, 1L << 30))).isEqualTo(ref);
      assertThat(heap.write(() -> heap.reallocate(ref, 12L << 30))).isEqualTo(ref);
      assertThat(store.check().problems()).isEmpty();
      heap.setRoot("memory", Heap.NULL);
      heap.free(heap.allocate(1 << 20));
      heap.free(ref);
      heap.commit();
      assertThat(heap.sizeBytes()).isLessThan(1 << 20);
      assertThat(store.check().problems()).isEmpty();
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 2, 3, 4, 5, 6, 7, 8})
  void largeAllocationsGrowAndShrinkAcrossTheDirectorysEnd(int seed) {
    var random = new Random(seed);
    try (Store store = Store.open(folder.resolve("s"))) {
      Heap heap = Heap.of(store);
      Map<Long, Long> sizes = new HashMap<>();
      Map<Long, Long> committed = Map.of();
      for (int step = 0; step < 120; step++) {
        long size = 8 + random.nextLong(1L << random.nextInt(12, 25));
        List<Long> refs = sizes.keySet().stream().sorted().toList();
        long ref = refs.isEmpty() ? 0 : refs.get(Math.min(random.nextInt(4), refs.size() - 1));
        int choice = refs.isEmpty() ? 0 : random.nextInt(refs.size() < 3 ? 0 : 1, 10);
        if (choice <= 4) {
          ref = choice == 0 ? Heap.NULL : ref;
          sizes.remove(ref);
          long moved = heap.reallocate(ref, size);
          assertThat(heap.getLong(moved)).isEqualTo(ref);
          heap.putLong(moved, moved);
          sizes.put(moved, size);
        } else if (choice == 5) {
          heap.free(ref);
          sizes.remove(ref);
        } else if (choice == 6) {
          heap.rollback();
          sizes = new HashMap<>(committed);
        } else {
          heap.commit();
          committed = Map.copyOf(sizes);
          assertThat(store.check().problems()).as("step %d", step).isEmpty();
        }
        var found = new HashMap<Long, Long>();
        heap.walk(each -> found.put(heap.getLong(each), heap.sizeOf(each)));
        assertThat(found).isEqualTo(sizes);
      }
    }
  }

  @Test
  void aHeapGrowsAsFarAsItHasReserved() {
    try (Store store = Store.open(folder.resolve("s"))) {
      Heap heap = Heap.of(store, "small", 8 << 20);
      long ref = heap.write(() -> heap.allocate(7 << 20));
      assertThatThrownBy(() -> heap.reallocate(ref, 9 << 20))
          .isInstanceOf(StoreFullException.class);
      heap.close();
      assertThat(Heap.of(store, "small", 16 << 20).reallocate(ref, 9 << 20)).isEqualTo(ref);
      assertThatThrownBy(() -> Heap.of(store, "other", 100)).hasMessageContaining("from 1 MiB");
    }
  }

  @Test
  void listenersSeeTheHeapAsEachRollbackLeftIt() {
    try (Store store = Store.open(folder.resolve("s"))) {
      Heap heap = Heap.of(store);
      long ref = heap.write(() -> heap.allocate(8));
      var seen = new ArrayList<Long>();
      Runnable listener = () -> seen.add(heap.getLong(ref));
      heap.addRollbackListener(() -> heap.allocate(8)); // It is refused, and stops no other.
      heap.addRollbackListener(listener);
      heap.putLong(ref, 1);
      heap.rollback();
      heap.write(() -> heap.putLong(ref, 2));
      assertThatThrownBy(() -> heap.write(() -> heap.putLong(ref, heap.getLong(Heap.NULL))))
          .isInstanceOf(IndexOutOfBoundsException.class);
      heap.removeRollbackListener(listener);
      heap.rollback();
      assertThat(seen).containsExactly(0L, 2L);
      assertThat(heap.statistics().allocationCount()).isEqualTo(1);
    }
  }
}
