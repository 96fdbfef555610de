package dev.loam.allocator.collections;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.ConcurrentModificationException;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.function.IntConsumer;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

/** Single calls, made with no care while another thread changes the same collection. */
class BesideWriterTest extends InEveryMode {
  private static final int STABLE_KEYS = 200;

  @Test
  void keysThatNeverChangeAreAlwaysFound() throws Exception {
    var hashed = HeapLongMap.of(heap, "hashed", Codecs.STRING);
    var sorted = HeapSortedLongMap.of(heap, "sorted", Codecs.STRING);
    for (long i = 0; i < STABLE_KEYS; i++) {
      hashed.set(i << 20, "value " + i);
      sorted.set(i << 20, "value " + i);
    }
    heap.commit();
    var random = new SplittableRandom(1);
    race(
        9,
        round -> {
          long[] keys = random.longs(3000, 0, STABLE_KEYS << 20).map(key -> key | 1).toArray();
          Runnable churn =
              () -> {
                for (Map<Long, String> map : List.<Map<Long, String>>of(hashed, sorted)) {
                  LongStream.of(keys).forEach(key -> map.put(key, "another's"));
                  LongStream.of(keys).forEach(map::remove);
                }
              };
          if (round % 3 == 0) {
            churn.run();
            heap.commit();
          } else if (round % 3 == 1) {
            heap.write(churn);
          } else {
            churn.run();
            heap.rollback();
          }
        },
        count -> {
          long i = count % STABLE_KEYS;
          assertThat(hashed.get(i << 20)).isEqualTo("value " + i);
          assertThat(sorted.floorEntry(i << 20)).isEqualTo(Map.entry(i << 20, "value " + i));
          assertThat(HeapLongMap.of(heap, "hashed", Codecs.STRING).containsKey(i << 20)).isTrue();
          assertThat(sorted.subMap(i << 20, true, i << 20, true)).hasSize(1);
        });
  }

  @Test
  void noValueIsTornHoweverLarge() throws Exception {
    var map = HeapLongMap.of(heap, "map", Codecs.BYTES);
    var array = HeapByteArray.of(heap, "array");
    map.set(0, new byte[1]);
    array.set(new byte[1]);
    race(
        300,
        round -> {
          var value = new byte[round / 2 % 3 == 0 ? 400_000 : 200];
          Arrays.fill(value, (byte) round);
          map.set(0, value);
          array.set(value);
        },
        _ -> {
          for (byte[] value : List.of(map.get(0), array.toByteArray())) {
            assertThat(Arrays.mismatch(value, 1, value.length, value, 0, value.length - 1))
                .isNegative();
          }
        });
  }

  @Test
  void aCallOverEveryElementSeesOneState() throws Exception {
    var list = HeapList.of(heap, "list", Codecs.STRING);
    var map = HeapSortedMap.of(heap, "map", Codecs.INT, Codecs.STRING);
    list.addAll(List.of("0", "needle"));
    map.put(0, "needle");
    race(
        5000,
        round -> {
          list.addFirst(list.get(1 - round % 2));
          list.removeLast();
          map.put(round % 2 == 0 ? -1 : 0, "needle");
          map.remove(round % 2 == 0 ? 0 : -1);
          if (round % 500 == 0) {
            heap.commit();
          }
        },
        _ -> {
          assertThat(map.containsValue("needle")).isTrue();
          assertThat(map.toString()).contains("needle");
          assertThat(new ArrayList<>(map.values())).isNotEmpty();
          assertThat(list.toArray()).hasSizeBetween(2, 3);
          assertThat(list.getLast()).isIn("0", "needle");
        });
  }

  @Test
  void anIteratorIsRightOrFailsFast() throws Exception {
    var map = HeapSortedMap.of(heap, "map", Codecs.INT, Codecs.INT);
    for (int key = 0; key < 300; key++) {
      map.put(key, key);
    }
    heap.commit();
    race(
        300,
        round ->
            heap.write(
                () -> {
                  map.put(round + 300, round + 300);
                  map.remove(round);
                }),
        _ -> {
          try {
            var keys = new ArrayList<Integer>();
            map.forEach((key, value) -> keys.add(key.equals(value) ? key : -1));
            assertThat(keys).hasSize(300).isSorted().doesNotContain(-1);
            assertThat(keys.getLast() - keys.getFirst()).isEqualTo(299);
          } catch (ConcurrentModificationException allowed) {
            // The map changed.
          }
        });
  }

  /** Reads again and again, at least once, while another thread writes for some rounds. */
  private static void race(int rounds, IntConsumer write, IntConsumer read) throws Exception {
    var writer =
        new FutureTask<>(
            () -> {
              for (int round = 0; round < rounds; round++) {
                write.accept(round);
              }
            },
            null);
    Thread.ofPlatform().daemon().start(writer);
    try {
      int count = 0;
      do {
        read.accept(count++);
      } while (!writer.isDone());
    } finally {
      writer.get(2, TimeUnit.MINUTES);
    }
  }
}
