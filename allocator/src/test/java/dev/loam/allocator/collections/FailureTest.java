package dev.loam.allocator.collections;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.allocator.Heap;
import dev.loam.arena.StoreCorruptException;
import dev.loam.arena.StoreFullException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** Full heaps, codecs that throw, damaged bytes and races. */
class FailureTest extends InEveryMode {
  private int allocationsLeft = Integer.MAX_VALUE;

  @Test
  void aFullHeapAtAnyStepLeavesNothingHalfDone() {
    Heap tight =
        watched(
            method -> {
              if ((method.endsWith("allocate") || method.equals("setRoot"))
                  && allocationsLeft-- <= 0) {
                throw new StoreFullException("full");
              }
            });
    failEachStep(() -> HeapString.of(tight, "text"), () -> heap.roots().size());
    var text = HeapString.of(tight, "text");
    var list = HeapList.of(tight, "list", Codecs.STRING);
    List<Map<Integer, String>> maps =
        List.of(
            HeapHashMap.of(tight, "hashed", Codecs.INT, Codecs.STRING),
            HeapSortedMap.of(tight, "sorted", Codecs.INT, Codecs.STRING));
    String large = "v".repeat(300);
    for (int i = 0; i < 400; i++) {
      int key = i;
      for (Map<Integer, String> map : maps) {
        failEachStep(() -> map.put(key, large), () -> map.size() + map.get(key));
        failEachStep(() -> map.put(key, large + key), () -> map.get(key));
      }
      failEachStep(() -> list.addAll(0, List.of("a" + key, "b")), list::size);
      failEachStep(() -> list.set(1, "longer"), () -> list.get(1));
      failEachStep(() -> text.append('x'), text::length);
    }
    for (Map<Integer, String> map : maps) {
      assertThat(map)
          .hasSize(400)
          .allSatisfy((key, value) -> assertThat(value).isEqualTo(large + key));
    }
    assertThat(list).hasSize(800).startsWith("a399", "longer").endsWith("a0", "longer");

    allocationsLeft = 0;
    maps.forEach(map -> map.keySet().removeIf(key -> key > 0));
    list.subList(1, 800).clear();
    assertThat(maps).allSatisfy(map -> assertThat(map).containsOnlyKeys(0));
  }

  record Before(int number) {}

  record After(long number, Optional<String> note) {}

  @Test
  void norWithIndexesNewShapesAndRepacking() {
    Heap tight =
        watched(
            method -> {
              if (method.endsWith("allocate") && allocationsLeft-- <= 0) {
                throw new StoreFullException("full");
              }
            });
    for (int i = 0; i < 60; i++) {
      HeapSortedMap.of(heap, "map", Codecs.INT, Codecs.record(Before.class)).put(i, new Before(i));
      HeapList.of(heap, "list", Codecs.record(Before.class)).add(new Before(i));
    }
    var map = HeapSortedMap.of(tight, "map", Codecs.INT, Codecs.record(After.class));
    var list = HeapList.of(tight, "list", Codecs.record(After.class));
    failEachStep(() -> map.index("a", Codecs.LONG, After::number), map::indexNames);
    var first = map.index("a", Codecs.LONG, After::number);
    var second = map.uniqueIndex("b", Codecs.LONG, value -> -value.number);
    Supplier<Object> state =
        () -> List.of(map.toString(), list.toString(), first.all().keys(), second.all().keys());
    for (int i = 30; i < 130; i += 3) {
      int key = i;
      var value = new After(1000 + i, Optional.of("n"));
      failEachStep(() -> map.put(key, value), state);
      failEachStep(() -> list.addFirst(value), state);
    }
    failEachStep(map::repack, state);
    failEachStep(list::repack, state);
    assertThat(first.all().keys())
        .isEqualTo(second.all().reversed().keys())
        .hasSameSizeAs(map.keySet());
  }

  private void failEachStep(Runnable change, Supplier<Object> state) {
    Object before = state.get();
    for (int allowed = 0; ; allowed++) {
      allocationsLeft = allowed;
      try {
        change.run();
        allocationsLeft = Integer.MAX_VALUE;
        return;
      } catch (StoreFullException e) {
        assertThat(state.get()).isEqualTo(before);
      }
    }
  }

  @Test
  void aCodecThatThrowsChangesNothing() {
    Codec<String> fussy =
        Codecs.STRING.as(
            String.class, read -> refuse("unreadable", read), written -> refuse("bad", written));
    var map = HeapHashMap.of(heap, "map", Codecs.INT, fussy);
    var list = HeapList.of(heap, "list", fussy);
    map.set(1, "good");
    map.set(2, "unreadable");
    list.add("good");
    heap.commit();
    List<Runnable> changes =
        List.of(
            () -> map.put(1, "bad"),
            () -> map.put(3, "bad"),
            () -> map.put(2, "good"),
            () -> map.remove(2),
            () -> list.set(0, "bad"),
            () -> list.addAll(List.of("good", "bad")));
    for (Runnable change : changes) {
      assertThatThrownBy(change::run).hasMessage("refused");
    }
    assertThatThrownBy(() -> HeapList.of(heap, "list", Codecs.STRING).add(null))
        .isInstanceOf(NullPointerException.class);
    assertThat(heap.dirtyPageCount()).isZero();
    assertThat(map.keySet().remove(2)).as("removing a key reads no value").isTrue();
  }

  private static String refuse(String refused, String text) {
    if (text.equals(refused)) {
      throw new IllegalArgumentException("refused");
    }
    return text;
  }

  @Test
  void damagedBytesThrowAndNeverHang() {
    List<Map<String, String>> maps = maps();
    var list = HeapList.of(heap, "list", Codecs.list(Codecs.STRING));
    for (int i = 0; i < 500; i++) {
      String key = "a long key " + i;
      maps.forEach(map -> map.put(key, key));
      list.add(List.of(key));
    }
    heap.commit();
    List<Long> refs = new ArrayList<>();
    heap.walk(refs::add);
    List<Long> structure =
        refs.stream().filter(ref -> heap.sizeOf(ref) > 100 || heap.sizeOf(ref) < 17).toList();
    List<Runnable> uses = new ArrayList<>();
    for (Map<String, String> map : maps) {
      uses.add(() -> read(map));
      uses.add(() -> IntStream.range(0, 300).forEach(i -> map.put("new " + i, "")));
      uses.add(() -> map.keySet().removeIf(key -> key.endsWith("0")));
      uses.add(map::clear);
    }
    uses.add(() -> list.removeIf(List::isEmpty));
    uses.add(() -> list.addFirst(List.of()));
    uses.add(list::clear);

    Random random = new Random(3);
    int noticed = 0;
    for (int round = 0; round < 24; round++) {
      for (int i = 0; i < 3; i++) {
        List<Long> victims = random.nextBoolean() ? refs : structure;
        long ref = victims.get(random.nextInt(victims.size()));
        long[] values = {
          0, -1, ref, refs.get(random.nextInt(refs.size())), Integer.MAX_VALUE, random.nextLong()
        };
        heap.putLong(
            ref + 8 * random.nextLong(Math.min(heap.sizeOf(ref) / 8, 10)),
            values[random.nextInt(values.length)]);
      }
      for (Runnable use : uses) {
        try {
          use.run();
        } catch (RuntimeException e) {
          noticed++;
        }
      }
      heap.rollback();
    }
    assertThat(noticed).isPositive();
    assertThat(maps).allSatisfy(map -> assertThat(read(map)).isEqualTo(500));
  }

  @Test
  void aCycleOfEntriesIsReportedAsDamage() {
    var map = HeapLongLongMap.of(heap, "map");
    map.setLong(1, 1);
    heap.commit();
    long entry = map.valueRef(1L) - 3 * Long.BYTES;
    heap.putLong(entry + Long.BYTES, entry);
    assertThatThrownBy(() -> map.forEachLong((_, _) -> {}))
        .isInstanceOf(StoreCorruptException.class)
        .hasMessageContainingAll("test.loam", "\"map\"");
    heap.rollback();
  }

  @Test
  void aReaderThatRacesWithTheWriterEndsAndHarmsNothing() {
    List<Map<String, String>> maps = maps();
    heap.commit();
    CompletableFuture<Void> writer =
        CompletableFuture.runAsync(
            () -> {
              for (int round = 1; round <= 4; round++) {
                for (Map<String, String> map : maps) {
                  map.clear();
                  IntStream.range(0, 800).forEach(i -> map.put("a long key " + i, "v".repeat(i)));
                }
                if (round % 2 == 0) {
                  heap.commit();
                } else {
                  heap.rollback();
                }
              }
            },
            task -> Thread.ofPlatform().start(task));
    while (!writer.isDone()) {
      try {
        maps.forEach(FailureTest::read);
      } catch (RuntimeException allowed) {
        Thread.onSpinWait();
      }
    }
    writer.join();
    assertThat(maps).allSatisfy(map -> assertThat(read(map)).isEqualTo(800));
  }

  private List<Map<String, String>> maps() {
    return List.of(
        HeapHashMap.of(heap, "hashed", Codecs.STRING, Codecs.STRING),
        HeapSortedMap.of(heap, "sorted", Codecs.STRING, Codecs.STRING));
  }

  /** Returns how many of a map's entries a look-up finds again. */
  private static long read(Map<String, String> map) {
    return map.entrySet().stream().filter(e -> e.getValue().equals(map.get(e.getKey()))).count();
  }
}
