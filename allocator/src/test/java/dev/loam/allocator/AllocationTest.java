package dev.loam.allocator;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.allocator.spi.Heaps;
import dev.loam.arena.StoreFullException;
import dev.loam.arena.spi.Engine;
import dev.loam.arena.spi.Image;
import dev.loam.arena.spi.Stores;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class AllocationTest extends InEveryMode {
  @Test
  void allocationsAreZeroedAlignedAndOfTheExactSize() {
    for (int round = 0; round < 2; round++) {
      List<Long> refs = new ArrayList<>();
      for (int size = 0; size < 40_000; size += size < 600 ? 1 : 251) {
        long ref = heap.allocate(size);
        assertThat(ref % 16).isZero();
        assertThat(heap.sizeOf(ref)).isEqualTo(size);
        assertThat(heap.segment(ref).toArray(JAVA_BYTE)).isEqualTo(new byte[size]);
        heap.fill(ref, size, (byte) -1);
        refs.add(ref);
      }
      assertThat(refs).doesNotHaveDuplicates();
      refs.forEach(heap::free);
    }
    heap.commit();
  }

  @Test
  void aBadFreeThrowsAndChangesNothing() {
    long small = heap.allocate(48);
    long large = heap.allocate(100_000);
    long freedSmall = heap.allocate(48);
    long freedLarge = heap.allocate(100_000);
    heap.setRoot("root", small);
    heap.commit();
    heap.free(freedSmall);
    heap.free(freedLarge);
    List<Long> bad =
        List.of(
            freedSmall,
            freedLarge,
            Heap.NULL,
            -16L,
            16L,
            small + 1,
            small + 16,
            small + 96,
            large + 16,
            large + PAGE,
            1L << 40,
            Long.MAX_VALUE);
    for (int round = 0; round < 2; round++) {
      long dirty = heap.dirtyPageCount();
      for (long ref : bad) {
        assertThatIllegalArgumentException()
            .isThrownBy(() -> heap.free(ref))
            .withMessageContaining(file.toString());
      }
      assertThat(heap.dirtyPageCount()).isEqualTo(dirty);
      assertThat(walk(heap)).containsExactly(small, large);
      heap.commit();
    }
  }

  @Test
  void theAllocatorsOwnObjectsCannotBeFreed() {
    long only = commitValue("root", 1);
    assertThat(LongStream.range(0, heap.sizeBytes()).filter(heap::isAllocated))
        .containsExactly(only);
  }

  @Test
  void newSpaceIsReusedAtOnceAndCommittedSpaceOnlyAfterACommit() {
    for (int size : new int[] {8, 200, 5000, 100_000}) {
      long ref = heap.allocate(size);
      heap.free(ref);
      assertThat(heap.allocate(size)).isEqualTo(ref);
      heap.putLong(ref, 7);
      heap.allocate(size);
      heap.commit();

      heap.free(ref);
      for (int i = 0; i < 20; i++) {
        assertThat(heap.allocate(size)).isNotEqualTo(ref);
      }
      assertThat(heap.getLong(ref)).isEqualTo(7);
      heap.commit();
      assertThat(heap.allocate(size)).isEqualTo(ref);
      assertThat(heap.getLong(ref)).isZero();
    }
  }

  @Test
  void reallocationKeepsContentTypeAndCountAndZeroesTheRest() {
    long ref = heap.allocate(3, 9);
    heap.collector().retain(ref);
    int size = 3;
    for (int next : new int[] {40, 33, 48, 5000, 20_000, 90_000, 17_000, 19_000, 300_000, 10, 0}) {
      heap.fill(ref, size, (byte) 5);
      heap.commit();
      ref = heap.reallocate(ref, next);
      byte[] expected = new byte[next];
      Arrays.fill(expected, 0, Math.min(size, next), (byte) 5);
      assertThat(heap.segment(ref).toArray(JAVA_BYTE)).isEqualTo(expected);
      assertThat(heap.typeOf(ref)).isEqualTo(9);
      assertThat(heap.collector().referenceCount(ref)).isEqualTo(2);
      assertThat(walk(heap)).containsExactly(ref);
      size = next;
    }
    assertThat(heap.sizeOf(heap.reallocate(Heap.NULL, 5))).isEqualTo(5);
  }

  @Test
  void aLargeObjectGrowsAndShrinksInPlace() {
    long ref = heap.allocate(20_000);
    assertThat(heap.reallocate(ref, 500_000)).isEqualTo(ref);
    heap.allocate(20_000);
    assertThat(heap.reallocate(ref, 30_000)).isEqualTo(ref);
    assertThat(heap.reallocate(ref, 400_000)).isEqualTo(ref);
    heap.commit();
  }

  @Test
  void freedNeighboursMerge() {
    List<Long> refs = new ArrayList<>();
    for (int i = 0; i < 20; i++) {
      refs.add(heap.allocate(8 * PAGE));
    }
    long first = refs.getFirst();
    heap.allocate(8 * PAGE);
    Collections.shuffle(refs, new Random(1));
    for (long ref : refs) {
      heap.commit();
      heap.free(ref);
    }
    heap.commit();
    assertThat(heap.statistics().largestFreeBytes()).isEqualTo(160 * PAGE);
    assertThat(heap.allocate(160 * PAGE)).isEqualTo(first);
  }

  @Test
  void freeingEverythingReturnsTheHeapToItsFirstSize() {
    long empty = heap.sizeBytes();
    List<Long> refs =
        LongStream.range(0, 20_000).map(i -> heap.allocate(i % 1000)).boxed().toList();
    heap.commit();
    refs.forEach(heap::free);
    heap.commit();
    assertThat(heap.sizeBytes()).isEqualTo(empty);
    assertThat(heap.usedBytes()).isEqualTo(empty);
  }

  @Test
  void freedPagesGiveTheirBlocksBack() {
    long large = heap.allocate(6 * MIB);
    heap.fill(large, 6 * MIB, (byte) 1);
    List<Long> small = LongStream.range(0, 2000).map(_ -> heap.allocate(1000)).boxed().toList();
    small.forEach(ref -> heap.fill(ref, 1000, (byte) 2));
    commitValue("last", 1);
    assertThat(store.check().dataBlocks()).isGreaterThan(2000);
    heap.free(large);
    small.forEach(heap::free);
    heap.commit();
    try (Image image = Stores.engineOf(store).pin(Heaps.arenaName(heap.name()))) {
      var writtenBytes = new AtomicLong();
      image.forEachRun(run -> writtenBytes.addAndGet(run.sizeBytes()));
      assertThat(writtenBytes.get()).isLessThan(20 * PAGE);
    }
  }

  @Test
  void aSmallHeapSitsInOneWindowAndAnUpdateDirtiesOnePage() {
    for (int i = 0; i < 1000; i++) {
      heap.allocate(i % 300);
    }
    long ref = commitValue("value", 1);
    assertThat(heap.sizeBytes()).isLessThan(MIB);
    reopen();
    long changedBefore = store.statistics().changedBytes();
    heap.putLong(heap.root("value"), 2);
    assertThat(heap.dirtyPageCount()).isEqualTo(1);
    heap.commit();
    assertThat(store.statistics().changedBytes() - changedBefore).isEqualTo(PAGE);
    assertThat(heap.dirtyPageCount()).isZero();
    assertThat(heap.getLong(ref)).isEqualTo(2);
  }

  @Test
  void anObjectMayPassFourGibibytes() {
    long size = (5L << 30) + 3;
    long ref = heap.allocate(size);
    heap.putLong(ref + size - 8, 42);
    long after = commitValue("after", 43);
    reopen();
    assertThat(heap.segment(ref).byteSize()).isEqualTo(size);
    assertThat(heap.getLong(ref + size - 8)).isEqualTo(42);
    assertThat(heap.getLong(after)).isEqualTo(43);
    assertThat(store.statistics().diskBytes()).isLessThan(64 * MIB);
    heap.free(ref);
    heap.commit();
    assertThat(heap.allocate(size)).isEqualTo(ref);
    assertThat(heap.getLong(ref + size - 8)).isZero();
  }

  @Test
  void aHeapReachesTheLargestArenaAndRefusesMore() {
    long size = Engine.MAX_ARENA_BYTES / 32 * 31 - MIB;
    long ref = heap.allocate(size);
    heap.putLong(ref + size - 8, 42);
    assertThat(heap.sizeBytes()).isGreaterThan(Engine.MAX_ARENA_BYTES - MIB);
    for (long tooMuch : new long[] {MIB, Engine.MAX_ARENA_BYTES, Long.MAX_VALUE}) {
      assertThatThrownBy(() -> heap.allocate(tooMuch)).isInstanceOf(StoreFullException.class);
    }
    long last = commitValue("last", 43);
    reopen();
    assertThat(walk(heap)).containsExactly(ref, last);
    assertThat(heap.getLong(ref + size - 8)).isEqualTo(42);
  }

  @Test
  void badSizesAndTypesAreRefused() {
    assertThatIllegalArgumentException().isThrownBy(() -> heap.allocate(-1));
    assertThatIllegalArgumentException().isThrownBy(() -> heap.allocate(8, 256));
    assertThatIllegalArgumentException().isThrownBy(() -> heap.allocate(8, -1));
    assertThatIllegalArgumentException().isThrownBy(() -> heap.reallocate(heap.allocate(8), -1));
  }

  @Test
  void statisticsCountBySizeClass() {
    for (long size : new long[] {1, 16, 40, 48, 48, 20_000}) {
      heap.allocate(size);
    }
    HeapStatistics all = heap.statistics();
    assertThat(all.sizeClasses())
        .map(c -> List.of((long) c.slotBytes(), c.allocationCount(), c.liveBytes()))
        .containsExactly(List.of(16L, 2L, 17L), List.of(48L, 3L, 136L), List.of(0L, 1L, 20_000L));
    assertThat(all.allocationCount()).isEqualTo(6);
    assertThat(all.liveBytes()).isEqualTo(20_153);
    long reserved = all.sizeClasses().stream().mapToLong(c -> c.reservedBytes()).sum();
    assertThat(reserved + all.metadataBytes() + all.freeBytes()).isEqualTo(all.sizeBytes());
  }

  @Test
  void aWalkMayNotChangeWhatIsAllocated() {
    long ref = heap.allocate(8);
    assertThatIllegalStateException().isThrownBy(() -> heap.walk(heap::free));
    assertThatIllegalStateException().isThrownBy(() -> heap.walk(_ -> heap.rollback()));
    heap.free(ref);
  }
}
