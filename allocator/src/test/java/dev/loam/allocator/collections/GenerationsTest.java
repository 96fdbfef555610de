package dev.loam.allocator.collections;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.allocator.Heap;
import dev.loam.arena.CopyMode;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.TreeMap;
import java.util.function.Function;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Collections go through four releases of a record, beside plain ones. They start with values of a
 * fixed size, which leave no room for a version, or of a varying one.
 */
class GenerationsTest {
  record Value(long number, String note) {}

  record First(int number) {}

  record Second(long number) {}

  record Third(Optional<String> note, long number) {}

  record Fourth(@Formerly("number") long amount, Optional<String> note) {}

  /** A codec, and the values that it can hold. */
  record Release(Codec<Value> codec, Function<Random, Value> maker) {}

  private static final List<Release> RELEASES =
      List.of(
          new Release(
              Codecs.record(First.class)
                  .as(Value.class, v -> new Value(v.number, ""), v -> new First((int) v.number)),
              r -> new Value(r.nextInt(), "")),
          new Release(
              Codecs.record(Second.class)
                  .as(Value.class, v -> new Value(v.number, ""), v -> new Second(v.number)),
              r -> new Value(r.nextLong(), "")),
          new Release(
              Codecs.record(Third.class)
                  .as(
                      Value.class,
                      v -> new Value(v.number, v.note.orElse("")),
                      v -> new Third(Optional.of(v.note), v.number)),
              GenerationsTest::noted),
          new Release(
              Codecs.record(Fourth.class)
                  .as(
                      Value.class,
                      v -> new Value(v.amount, v.note.orElse("")),
                      v -> new Fourth(v.number, Optional.of(v.note))),
              GenerationsTest::noted));

  @AutoClose private final Scratch scratch = new Scratch(CopyMode.LAZY);

  @ParameterizedTest
  @ValueSource(ints = {0, 1, 2, 3, 4, 5, 6, 7})
  void aMapAndItsIndexFollowAModel(int seed) {
    var random = new Random(seed);
    boolean isSorted = seed % 2 == 0;
    Map<Integer, Value> model = isSorted ? new TreeMap<>() : new LinkedHashMap<>();
    Codec<Integer> keys =
        seed / 2 % 2 == 0
            ? Codecs.INT
            : Codecs.STRING.as(Integer.class, Integer::valueOf, "%05d"::formatted);
    for (Release release : RELEASES.subList(seed / 4 * 2, RELEASES.size())) {
      Heap heap = scratch.reopen();
      HeapMap<Integer, Value> map =
          isSorted
              ? HeapSortedMap.of(heap, "map", keys, release.codec)
              : HeapHashMap.of(heap, "map", keys, release.codec);
      var index = map.index("low", Codecs.INT, GenerationsTest::low);
      heap.commit();
      map.put(-1, release.maker.apply(random));
      heap.rollback();
      changeWhileIterating(map, model, release, random);
      for (int step = 0; step < 2500; step++) {
        int key = random.nextInt(3000);
        Value value = release.maker.apply(random);
        if (random.nextInt(4) == 0) {
          assertThat(map.remove(key)).isEqualTo(model.remove(key));
        } else {
          assertThat(map.put(key, value)).isEqualTo(model.put(key, value));
        }
      }
      if (random.nextInt(3) == 0) {
        map.repack();
      }
      heap.commit();
      assertThat(new ArrayList<>(map.entrySet())).isEqualTo(new ArrayList<>(model.entrySet()));
      assertThat(index.all().stream().toList())
          .isEqualTo(
              model.entrySet().stream()
                  .filter(entry -> low(entry.getValue()) != null)
                  .sorted(
                      Comparator.comparing((Map.Entry<Integer, Value> e) -> low(e.getValue()))
                          .thenComparing(Map.Entry::getKey))
                  .toList());
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 1, 2, 3, 4, 5})
  void aListFollowsAModel(int seed) {
    var random = new Random(seed);
    List<Value> model = new ArrayList<>();
    for (Release release : RELEASES.subList(seed % 3, RELEASES.size())) {
      Heap heap = scratch.reopen();
      var list = HeapList.of(heap, "list", release.codec);
      for (int step = 0; step < 3000; step++) {
        long choice = random.nextLong();
        change(list, release, new Random(choice));
        change(model, release, new Random(choice));
      }
      if (random.nextInt(4) == 0) {
        list.repack();
      }
      heap.commit();
      assertThat(new ArrayList<>(list)).isEqualTo(model);
    }
    assertThat(model).hasSizeGreaterThan(1024);
  }

  private static void change(List<Value> list, Release release, Random random) {
    Value value = release.maker.apply(random);
    int at = random.nextInt(list.size() + 1);
    int choice = random.nextInt(list.size() < 10 ? 300 : 500);
    if (choice < 140) {
      list.addFirst(value);
    } else if (choice < 280) {
      list.addLast(value);
    } else if (choice < 300) {
      list.addAll(at, List.of(value, value, value));
    } else if (choice < 360) {
      list.removeFirst();
    } else if (choice < 420) {
      list.removeLast();
    } else if (choice < 490) {
      list.set(at % list.size(), value);
    } else if (choice < 499) {
      list.subList(at, Math.min(list.size(), at + 12)).removeIf(each -> each.number % 2 == 0);
    } else {
      list.subList(0, at / 4).sort(Comparator.comparing(Value::number));
    }
  }

  /** A new value can move an entry, whether the iterator has passed it or not. */
  private static void changeWhileIterating(
      Map<Integer, Value> map, Map<Integer, Value> model, Release release, Random random) {
    List<Integer> keys = new ArrayList<>(model.keySet());
    Iterator<Map.Entry<Integer, Value>> entries = map.entrySet().iterator();
    for (int i = 0; i < keys.size(); i++) {
      assertThat(entries.next()).isEqualTo(Map.entry(keys.get(i), model.get(keys.get(i))));
      Integer near = keys.get(Math.min(keys.size() - 1, i + random.nextInt(40)));
      if (random.nextInt(3) == 0) {
        model.put(near, release.maker.apply(random));
        map.put(near, model.get(near));
      }
      if (random.nextInt(10) == 0) {
        entries.remove();
        model.remove(keys.get(i));
      }
    }
    assertThat(entries).isExhausted();
  }

  private static Integer low(Value value) {
    return value.number % 7 == 0 ? null : (int) (value.number % 50);
  }

  private static Value noted(Random random) {
    return new Value(random.nextLong(), "n".repeat(random.nextInt(1 << random.nextInt(10))));
  }
}
