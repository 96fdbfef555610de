package dev.loam.allocator;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.allocator.space.HeapHeader;
import dev.loam.allocator.spi.Heaps;
import dev.loam.arena.StoreCorruptException;
import dev.loam.arena.StoreException;
import dev.loam.arena.StoreFormatException;
import dev.loam.arena.spi.PagedArena;
import dev.loam.arena.spi.Stores;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

/** What happens when stores through bad references reach the allocator's structures. */
class DamageTest extends InEveryMode {
  /** Where page 512's descriptor is, in a heap whose first object took it past that page. */
  private static final long SECOND_EXTENT = HeapHeader.FIRST_REF;

  private static final int DESCRIPTOR_BYTES = 128;

  @Test
  void checkFindsDamageToEachFieldOfADescriptor() {
    heap.allocate(2 * MIB);
    long hole = heap.allocate(8 * PAGE);
    long large = heap.allocate(8 * PAGE);
    long slot = heap.collector().retain(heap.allocate(1280));
    heap.free(hole);
    heap.commit();
    List<Long> fields = new ArrayList<>();
    LongStream.of(0, 4, 8, 12).forEach(field -> fields.add(descriptorOf(hole) + field));
    LongStream.of(0, 4, 24).forEach(field -> fields.add(descriptorOf(large) + field));
    LongStream.of(0, 4, 8, 12, 16, 28, 32, 40)
        .forEach(field -> fields.add(descriptorOf(slot) + field));
    fields.add(descriptorOf(hole + 7 * PAGE) + 4);
    fields.add(descriptorOf(large + PAGE));
    for (long field : fields) {
      int good = heap.getInt(field);
      heap.write(() -> heap.putInt(field, good ^ 0x1008));
      assertThat(store.check().problems())
          .as("field at %d", field)
          .singleElement()
          .asString()
          .contains("heap \"main\"");
      heap.write(() -> heap.putInt(field, good));
    }
  }

  @Test
  void checkFindsALiveSlotPastASlabsEnd() {
    heap.allocate(2 * MIB);
    long slot = heap.write(() -> heap.allocate(48)); // Its slab has 85 slots.
    long secondLiveWord = descriptorOf(slot) + 40;
    heap.write(() -> heap.putLong(secondLiveWord, 1L << 21));
    assertThat(store.check().problems()).singleElement().asString().contains("past its end");
    heap.write(() -> heap.putLong(secondLiveWord, 1L << 20));
    assertThat(store.check().problems()).isEmpty();
    heap.write(() -> heap.putLong(secondLiveWord, 0));
  }

  @Test
  void scribblesNeverHangAndRollbackMendsThem() {
    var random = new Random(3);
    heap.allocate(2 * MIB, Heap.LEAF);
    List<Long> refs = new ArrayList<>();
    for (int i = 0; i < 120; i++) {
      refs.add(heap.collector().retain(heap.allocate(1L << random.nextInt(4, 16), Heap.LEAF)));
      heap.setRoot("root " + i, refs.getLast());
    }
    heap.commit();
    int endPage = (int) (heap.sizeBytes() / PAGE);
    int noticed = 0;
    for (int round = 0; round < 80; round++) {
      for (int i = 0; i < 20; i++) {
        long descriptor = descriptorOf((long) random.nextInt(512, endPage) * PAGE);
        int value =
            random.nextBoolean()
                ? random.nextInt(512, endPage)
                : random.nextInt() >> random.nextInt(32);
        heap.putInt(descriptor + 4L * random.nextInt(10), value);
      }
      try {
        use(refs, random);
      } catch (StoreException | IllegalArgumentException e) {
        noticed++;
      }
      heap.rollback();
    }
    assertThat(noticed).isPositive();
    assertThat(walk(heap)).containsAll(refs);
  }

  @Test
  void damageThatWasNoticedCannotBeCommitted() {
    heap.allocate(2 * MIB);
    long ref = heap.write(() -> heap.allocate(64));
    heap.putInt(descriptorOf(ref), 0);
    assertThatThrownBy(() -> heap.allocate(64)).isInstanceOf(StoreCorruptException.class);
    assertThatIllegalStateException().isThrownBy(heap::commit).withMessageContaining("rollback");
    heap.rollback();
    heap.write(() -> heap.free(ref));
  }

  @Test
  void aNewerFormatIsRefusedByName() {
    commitValue("value", 1);
    heap.close();
    try (PagedArena arena = Stores.engineOf(store).openPaged(Heaps.arenaName(heap.name()), 0, 0)) {
      assertThat(arena.memory().asSlice(0, 9).toArray(JAVA_BYTE))
          .isEqualTo("LOAMHEAP\1".getBytes(UTF_8));
      arena.memory().set(JAVA_BYTE, 8, (byte) 3);
      arena.commit(_ -> {});
    }
    assertThatThrownBy(() -> Heap.of(store))
        .isInstanceOf(StoreFormatException.class)
        .hasMessageContaining("format 3");
    assertThat(store.check().problems()).hasSize(1);
    Heap.delete(store, heap.name());
  }

  private void use(List<Long> refs, Random random) {
    for (int i = 0; i < 30; i++) {
      heap.allocate(1L << random.nextInt(4, 16), Heap.LEAF);
      heap.root("root " + i);
      heap.reallocate(refs.get(i), 1L << random.nextInt(4, 16));
      heap.setRoot("root " + i, Heap.NULL);
    }
    heap.statistics();
    heap.collector().collect();
  }

  private static long descriptorOf(long ref) {
    return SECOND_EXTENT + (ref / PAGE - 512) * DESCRIPTOR_BYTES;
  }
}
