package dev.loam.allocator.collections;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.allocator.Heap;
import dev.loam.arena.CopyMode;
import java.util.List;
import java.util.Random;
import java.util.TreeSet;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

class PrefixTest {
  record File(int tenant, String path, long version) {}

  @AutoClose private final Scratch scratch = new Scratch(CopyMode.LAZY);
  private final Heap heap = scratch.heap();

  @Test
  void stringsAreFoundByHowTheyStart() {
    var random = new Random(1);
    var set = HeapSortedSet.of(heap, "set", Codecs.STRING);
    var model = new TreeSet<String>();
    for (int i = 0; i < 3000; i++) {
      String text = text(random, 6);
      assertThat(set.add(text)).isEqualTo(model.add(text));
    }
    for (int i = 0; i < 200; i++) {
      String prefix = text(random, 4);
      List<String> expected = model.stream().filter(text -> text.startsWith(prefix)).toList();
      assertThat(List.copyOf(set.prefixSet(prefix))).isEqualTo(expected);
      assertThat(List.copyOf(set.prefixSet(prefix).reversed())).isEqualTo(expected.reversed());
    }
  }

  @Test
  void recordsAreFoundByTheirFirstComponents() {
    var files = HeapSortedMap.of(heap, "files", Codecs.record(File.class), Codecs.INT);
    files.put(new File(1, "a", 1), 1);
    files.put(new File(1, "a", 2), 2);
    files.put(new File(1, "a/b", 1), 3);
    files.put(new File(2, "a", 1), 4);
    files.put(new File(Integer.MAX_VALUE, "", 0), 5);
    assertThat(files.prefixMap(1).values()).containsExactly(1, 2, 3);
    assertThat(files.prefixMap(1, "a").descendingMap().values()).containsExactly(2, 1);
    assertThat(files.textPrefixMap(1, "a").values()).containsExactly(1, 2, 3);
    assertThat(files.prefixMap(Integer.MAX_VALUE).values()).containsExactly(5);
    assertThat(files.tailMap(new File(1, "a", 2)).prefixMap(1).values()).containsExactly(2, 3);
    assertThat(files.prefixMap(1).prefixMap(2)).isEmpty();
    assertThatThrownBy(() -> files.prefixMap(1L)).hasMessageContaining("File.tenant");
    assertThatThrownBy(() -> files.textPrefixMap(1)).hasMessageContaining("must be a string");
    files.prefixMap(1).clear();
    assertThat(files.values()).containsExactly(4, 5);
  }

  @Test
  void soAreArraysInAMapAndInAnIndex() {
    var map = HeapSortedMap.of(heap, "map", Codecs.BYTES, Codecs.BYTES);
    var index = map.index("same", Codecs.BYTES, value -> value);
    for (byte[] key : new byte[][] {{0}, {0, 0}, {0, 1}, {1}}) {
      map.put(key, key);
    }
    assertThat(map.prefixMap(new byte[] {0})).hasSize(3);
    assertThat(index.prefix(new byte[] {0}).count()).isEqualTo(3);
    assertThat(index.prefix(new byte[] {0, 0}).count()).isEqualTo(1);
  }

  private static String text(Random random, int bound) {
    var text = new StringBuilder();
    for (int left = random.nextInt(bound); left > 0; left--) {
      text.append("\0a~\u00fe\u3fff\uffff".charAt(random.nextInt(6)));
    }
    return text.toString();
  }
}
