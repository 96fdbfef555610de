package dev.loam.allocator.collections;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.allocator.Heap;
import dev.loam.arena.CopyMode;
import java.io.IOException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Random;
import java.util.TreeMap;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.ShrinkingMode;

/** Drives each collection and its java.util twin alike, while the heap commits and rolls back. */
class ModelTest {
  private static final int ROUNDS = 14;

  @Property(tries = 1, seed = "1", shrinking = ShrinkingMode.OFF)
  void hashMap(@ForAll long seed) throws IOException {
    drive(
        seed,
        heap -> HeapHashMap.of(heap, "it", Codecs.STRING, Codecs.STRING),
        new LinkedHashMap<>(),
        LinkedHashMap::new,
        ModelTest::changeMap,
        map -> List.copyOf(map.entrySet()));
  }

  @Property(tries = 1, seed = "2", shrinking = ShrinkingMode.OFF)
  void sortedMap(@ForAll long seed) throws IOException {
    ModelTest.<NavigableMap<String, String>>drive(
        seed,
        heap -> HeapSortedMap.of(heap, "it", Codecs.STRING, Codecs.STRING),
        new TreeMap<>(),
        TreeMap::new,
        (map, random) -> random.nextInt(16) == 0 ? navigate(map, random) : changeMap(map, random),
        map -> List.copyOf(map.entrySet()));
  }

  @Property(tries = 1, seed = "3", shrinking = ShrinkingMode.OFF)
  void listOfStrings(@ForAll long seed) throws IOException {
    driveList(seed, Codecs.STRING, ModelTest::value);
  }

  @Property(tries = 1, seed = "4", shrinking = ShrinkingMode.OFF)
  void listOfCellsThatDoNotFillAPage(@ForAll long seed) throws IOException {
    driveList(seed, Codecs.INSTANT, random -> Instant.ofEpochMilli(random.nextLong()));
  }

  private static <E extends Comparable<E>> void driveList(
      long seed, Codec<E> codec, Function<Random, E> elements) throws IOException {
    ModelTest.<List<E>>drive(
        seed,
        heap -> HeapList.of(heap, "it", codec),
        new ArrayList<>(),
        ArrayList::new,
        (list, random) -> changeList(list, random, elements),
        List::copyOf);
  }

  private static <C> void drive(
      long seed,
      Function<Heap, C> opener,
      C empty,
      UnaryOperator<C> copier,
      BiFunction<C, Random, Object> step,
      Function<C, List<?>> content)
      throws IOException {
    for (CopyMode mode : CopyMode.values()) {
      try (Scratch scratch = new Scratch(mode)) {
        Random random = new Random(seed ^ mode.name().hashCode());
        Heap heap = scratch.heap();
        C real = opener.apply(heap);
        heap.commit();
        C committed = empty;
        C model = copier.apply(empty);
        for (int round = 0; round < ROUNDS; round++) {
          for (int i = random.nextInt(1500); i > 0; i--) {
            long stepSeed = random.nextLong();
            assertThat(step.apply(real, new Random(stepSeed)))
                .isEqualTo(step.apply(model, new Random(stepSeed)));
          }
          assertThat(heap.collector().collect().count()).isZero();
          try (Heap view = heap.view()) {
            assertThat(content.apply(opener.apply(view))).isEqualTo(content.apply(committed));
          }
          if (random.nextInt(3) > 0) {
            heap.commit();
            committed = copier.apply(model);
          } else if (random.nextBoolean()) {
            heap.rollback();
            model = copier.apply(committed);
          } else {
            heap = scratch.reopen();
            real = opener.apply(heap);
            model = copier.apply(committed);
          }
          assertThat(content.apply(real)).isEqualTo(content.apply(model));
        }
      }
    }
  }

  private static Object changeMap(Map<String, String> map, Random random) {
    String key = key(random);
    if (random.nextInt(2500) == 0) {
      return map.keySet().removeIf(_ -> random.nextInt(4) > 0);
    }
    return switch (random.nextInt(8)) {
      case 0 -> map.remove(key);
      case 1 -> map.get(key);
      case 2 -> map.merge(key, value(random), (a, b) -> a.length() > 100 ? null : a + b);
      case 3 -> map.size();
      default -> map.put(key, value(random));
    };
  }

  private static Object navigate(NavigableMap<String, String> map, Random random) {
    List<String> ends = Stream.of(key(random), key(random)).sorted().toList();
    NavigableMap<String, String> part =
        map.subMap(ends.getFirst(), random.nextBoolean(), ends.getLast(), random.nextBoolean());
    part = random.nextBoolean() ? part : part.descendingMap();
    String key = key(random);
    return Arrays.asList(
        part.size(),
        part.lowerKey(key),
        part.floorKey(key),
        part.ceilingKey(key),
        part.higherKey(key),
        part.keySet().stream().limit(40).toList(),
        part.pollFirstEntry());
  }

  private static <E extends Comparable<E>> Object changeList(
      List<E> list, Random random, Function<Random, E> elements) {
    int gap = random.nextInt(list.size() + 1);
    List<E> part = list.subList(gap, Math.min(list.size(), gap + random.nextInt(700)));
    switch (random.nextInt(500)) {
      case 0 -> part.clear();
      case 1 -> part.removeIf(_ -> random.nextBoolean());
      case 2 -> part.addAll(Stream.generate(() -> elements.apply(random)).limit(600).toList());
      case 3 -> part.sort(null);
      default -> {}
    }
    if (list.isEmpty()) {
      return list.add(elements.apply(random));
    }
    int index = random.nextInt(list.size());
    return switch (random.nextInt(5)) {
      case 0 -> list.remove(index);
      case 1 -> list.set(index, elements.apply(random));
      case 2 -> list.addAll(index, List.of(elements.apply(random)));
      case 3 -> list.get(index);
      default -> list.add(elements.apply(random));
    };
  }

  /** Half the keys share more than the prefix that a tree's nodes hold. */
  private static String key(Random random) {
    return (random.nextBoolean() ? "" : "a long prefix/") + random.nextInt(3000);
  }

  private static String value(Random random) {
    return String.valueOf((char) ('a' + random.nextInt(26)))
        .repeat(random.nextInt(random.nextInt(10) == 0 ? 600 : 20));
  }
}
