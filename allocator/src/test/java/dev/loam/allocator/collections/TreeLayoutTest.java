package dev.loam.allocator.collections;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.allocator.Heap;
import dev.loam.arena.CopyMode;
import dev.loam.arena.StoreCorruptException;
import dev.loam.arena.StoreFullException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.NavigableMap;
import java.util.Random;
import java.util.TreeMap;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** The prefixes and the order in a sorted map's nodes, and the packed nodes of version 1. */
@Timeout(value = 60, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class TreeLayoutTest {
  private static final int NODE_TYPE = 227;
  private static final int DATA_OFFSET = 32;

  private final Scratch scratch = new Scratch(CopyMode.LAZY);
  private final Heap heap = scratch.heap();
  private final HeapSortedMap<String, Integer> map = open(heap);
  private final NavigableMap<String, Integer> model = new TreeMap<>();
  private final Random random = new Random(7);

  private record Slot(long head, long entry, long child) {}

  @AfterEach
  void close() throws IOException {
    scratch.close();
  }

  @Test
  void keysThatShareLongPrefixesKeepTheirOrder() {
    churn(8000, 80);
    churn(8000, 20);
    drain();
  }

  @Test
  void arraysThatDifferOnlyInTrailingZerosAreDistinct() {
    var arrays = HeapSortedMap.of(heap, "arrays", Codecs.BYTES, Codecs.INT);
    List<Integer> lengths = new ArrayList<>();
    for (int length = 0; length < 200; length++) {
      lengths.add(length);
    }
    List<Integer> ascending = List.copyOf(lengths);
    Collections.shuffle(lengths, random);
    lengths.forEach(length -> arrays.set(new byte[length], length));
    assertThat(List.copyOf(arrays.values())).isEqualTo(ascending);
    assertThat(ascending).allMatch(length -> length.equals(arrays.get(new byte[length])));
  }

  @Test
  void aTreeOfVersion1IsReadAsItIs() {
    fillAndPack(3000, 255, 4);
    assertSame(open(heap));
    try (Heap view = heap.view()) {
      assertSame(open(view));
    }
    map.set(model.firstKey(), -1);
    assertThat(version()).as("a new value needs no new version").isOne();
    assertThat(heap.dirtyPageCount()).isOne();
  }

  @Test
  void fullLeavesOfVersion1AreReplacedAsInsertionsReachThem() {
    fillAndPack(3000, 255, 170);
    map.set("new", 0);
    assertThat(version()).isEqualTo(3);
    assertThat(heap.dirtyPageCount()).isLessThan(16);
    heap.rollback();
    assertThat(version()).isOne();
    churn(3000, 60);
    drain();
  }

  @Test
  void fullInnerNodesOfVersion1AreReplacedToo() {
    fillAndPack(2000, 2, 170);
    churn(3000, 70);
  }

  @Test
  void aTreeOfVersion1ShrinksAwayWithNoInsertion() {
    fillAndPack(3000, 100, 5);
    drain();
  }

  @Test
  void aFullHeapAtAnyStepOfAReplacementLeavesAWholeTree() {
    fillAndPack(600, 255, 170);
    int[] allocationsLeft = {0};
    var tight =
        open(
            InEveryMode.watched(
                heap,
                method -> {
                  if (method.equals("allocate") && allocationsLeft[0]-- <= 0) {
                    throw new StoreFullException("full");
                  }
                }));
    String key = model.firstKey() + "\0new";
    for (int step = 0; step < 9; step++) {
      allocationsLeft[0] = 2; // The entry, and one step.
      assertThatThrownBy(() -> tight.set(key, 1)).isInstanceOf(StoreFullException.class);
      assertSame(map);
    }
    allocationsLeft[0] = 2;
    tight.set(key, 1);
    model.put(key, 1);
    assertSame(map);
  }

  @Test
  void anOrderThatNamesAnUnusedSlotIsReportedAsDamage() {
    map.set("a", 1);
    map.set("b", 2);
    heap.commit();
    heap.putByte(heap.getLong(heap.root("map") + DATA_OFFSET) + Long.BYTES, (byte) 2);
    assertThatThrownBy(() -> map.get("a")).isInstanceOf(StoreCorruptException.class);
    assertThatThrownBy(map::firstKey).isInstanceOf(StoreCorruptException.class);
    heap.rollback();
  }

  private static HeapSortedMap<String, Integer> open(Heap heap) {
    return HeapSortedMap.of(heap, "map", Codecs.STRING, Codecs.INT);
  }

  private int version() {
    return heap.getInt(heap.root("map"));
  }

  /** Prefixes end before, at and after a word's end, and the most that a node holds. */
  private String randomKey() {
    int[] lengths = {0, 3, 7, 8, 9, 30, 63, 64, 65, 90};
    return "p".repeat(lengths[random.nextInt(lengths.length)])
        + "\0".repeat(random.nextInt(2))
        + random.nextInt(1 << random.nextInt(1, 20));
  }

  private void churn(int steps, int insertionPercent) {
    for (int step = 0; step < steps; step++) {
      String key = randomKey();
      String next = model.ceilingKey(key);
      assertThat(map.ceilingKey(key)).isEqualTo(next);
      if (random.nextInt(100) < insertionPercent) {
        assertThat(map.put(key, step)).isEqualTo(model.put(key, step));
      } else if (next != null) {
        assertThat(map.remove(next)).isEqualTo(model.remove(next));
      }
    }
    assertSame(map);
  }

  private void drain() {
    List<String> keys = new ArrayList<>(model.keySet());
    Collections.shuffle(keys, random);
    keys.forEach(key -> assertThat(map.remove(key)).isEqualTo(model.remove(key)));
    assertThat(map).isEmpty();
  }

  private void assertSame(NavigableMap<String, Integer> actual) {
    assertThat(List.copyOf(actual.keySet())).isEqualTo(List.copyOf(model.keySet()));
    assertThat(model.equals(actual)).as("each key is found").isTrue();
    for (int i = 0; i < 10; i++) {
      String[] ends = {randomKey(), randomKey()};
      Arrays.sort(ends);
      var expected = model.subMap(ends[0], i % 2 == 0, ends[1], i % 3 == 0);
      var range = actual.subMap(ends[0], i % 2 == 0, ends[1], i % 3 == 0);
      assertThat(range.size()).isEqualTo(expected.size());
      assertThat(List.copyOf(range.descendingMap().values()))
          .isEqualTo(List.copyOf(expected.descendingMap().values()));
    }
  }

  /** Fills the map, and gives it the tree that version 1 would have, with nodes of these sizes. */
  private void fillAndPack(int count, int leafCount, int innerCount) {
    while (model.size() < count) {
      model.put(randomKey(), model.size());
    }
    map.putAll(model);
    List<Slot> slots = new ArrayList<>();
    for (String key : model.keySet()) {
      byte[] head = Arrays.copyOf(key.getBytes(ISO_8859_1), Long.BYTES);
      for (int i = 0; i < Math.min(key.length(), Long.BYTES); i++) {
        head[i]++;
      }
      long entry = map.valueRef(key) - (key.length() + 1) - Long.BYTES;
      slots.add(new Slot(ByteBuffer.wrap(head).getLong(), entry, Heap.NULL));
    }
    List<Long> refs = new ArrayList<>();
    heap.walk(refs::add);
    refs.stream().filter(ref -> heap.typeOf(ref) == NODE_TYPE).forEach(heap::free);
    slots = pack(slots, 0, leafCount);
    for (int level = 1; slots.size() > 1; level++) {
      slots = pack(slots, level, innerCount);
    }
    heap.putLong(heap.root("map") + DATA_OFFSET, slots.getFirst().child());
    heap.putInt(heap.root("map"), 1);
    heap.commit();
  }

  /** Writes one level, and returns the slots of the next. */
  private List<Slot> pack(List<Slot> slots, int level, int perNode) {
    List<Slot> above = new ArrayList<>();
    for (int from = 0; from < slots.size(); from += perNode) {
      List<Slot> members = slots.subList(from, Math.min(slots.size(), from + perNode));
      long node = heap.allocate(4096, NODE_TYPE);
      heap.putInt(node, members.size());
      heap.putInt(node + Integer.BYTES, level);
      long at = node + Long.BYTES;
      for (Slot slot : members) {
        heap.putLong(at, slot.head());
        heap.putLong(at + 8, slot.entry());
        if (level > 0) {
          heap.putLong(at + 16, slot.child());
        }
        at += level == 0 ? 16 : 24;
      }
      above.add(new Slot(members.getFirst().head(), members.getFirst().entry(), node));
    }
    return above;
  }
}
