package dev.loam.allocator;

import static java.lang.foreign.ValueLayout.JAVA_DOUBLE;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.entry;

import dev.loam.allocator.spi.Heaps;
import dev.loam.arena.spi.Image;
import dev.loam.arena.spi.Stores;
import java.lang.foreign.MemoryLayout;
import java.lang.foreign.StructLayout;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class CollectorTest extends InEveryMode {
  private static final int PAIR = 1;

  private Collector collector;

  @BeforeEach
  void setTracers() {
    collector = heap.collector();
    collector.setTracer(PAIR, Tracer.fields(0, 8));
  }

  @Test
  void tracingFreesWhatNoRootLeadsToCyclesIncluded() {
    long kept = pair(heap.allocate(100_000, Heap.LEAF), Heap.NULL);
    heap.putLong(kept + 8, kept);
    heap.setRoot("kept", kept);
    long ring = pair(kept, Heap.NULL);
    heap.putLong(ring + 8, pair(ring, heap.allocate(50_000)));
    heap.commit();
    List<Long> all = walk(heap);

    try (Heap view = heap.view()) {
      Garbage leaks = view.collector().findLeaks();
      assertThat(leaks.count()).isEqualTo(3);
      assertThat(leaks.sizeBytes()).isEqualTo(50_032);
      assertThat(leaks.countsByType()).containsExactly(entry(Heap.UNTYPED, 1L), entry(PAIR, 2L));
      assertThat(leaks.examples()).hasSize(3).contains(ring).isSorted();
      assertThat(leaks.toString()).contains("50032 bytes");
    }
    assertThat(collector.collect().count()).isEqualTo(3);
    heap.rollback();
    assertThat(walk(heap)).isEqualTo(all);
    heap.write(collector::collect);
    reopen();
    assertThat(walk(heap)).containsExactlyInAnyOrder(kept, heap.getLong(kept));
  }

  @Test
  void layoutsNameReferencesCompressedReferencesAndArrays() {
    StructLayout node =
        MemoryLayout.structLayout(
            JAVA_LONG.withName("number"),
            JAVA_LONG.withName("wide"),
            MemoryLayout.sequenceLayout(2, JAVA_INT).withName("narrow"),
            JAVA_DOUBLE.withName("weight"));
    collector.setTracer(2, Tracer.fields(node, "wide", "narrow").and(Tracer.array(32, JAVA_INT)));
    long ref = heap.allocate(42, 2);
    long unreachable = leaf();
    long array = heap.allocate(24, Heap.REFERENCES);
    heap.putLong(array + 16, leaf());
    heap.putLong(ref, unreachable);
    heap.putLong(ref + 8, array);
    heap.putInt(ref + 20, Heap.compress(leaf()));
    heap.putInt(ref + 36, Heap.compress(leaf()));
    heap.putShort(ref + 40, (short) -1);
    heap.setRoot("node", ref);
    assertThat(collector.collect().examples()).containsExactly(unreachable);
    assertThatIllegalArgumentException().isThrownBy(() -> Tracer.fields(node, "weight"));
    assertThatIllegalArgumentException()
        .isThrownBy(() -> collector.setTracer(Heap.LEAF, Tracer.NONE));
  }

  @Test
  void referencesCompressUpToSixtyFourGibibytes() {
    heap.allocate(61L << 30);
    long high = leaf();
    for (long ref : new long[] {Heap.NULL, high, (64L << 30) - 16}) {
      assertThat(Heap.expand(Heap.compress(ref))).isEqualTo(ref);
    }
    assertThat(Heap.compress(high)).isNegative();
    for (long bad : new long[] {64L << 30, high + 8, -16}) {
      assertThatIllegalArgumentException().isThrownBy(() -> Heap.compress(bad));
    }
  }

  @Test
  void whatCannotBeTracedRefusesAndFreesNothing() {
    long freed = leaf();
    long untraceable = heap.allocate(8, 77);
    long meddling = heap.allocate(8, 3);
    collector.setTracer(3, (traced, _, _) -> traced.allocate(8));
    long shared = collector.retain(leaf());
    long top = pair(Heap.NULL, pair(shared, leaf()));
    heap.setRoot("top", top);
    heap.free(freed);
    List<Long> all = walk(heap);
    Map<Long, String> reasons =
        Map.of(untraceable, "type 77", freed, "no allocation starts", meddling, "by a tracer");
    reasons.forEach(
        (child, reason) -> {
          heap.putLong(top, child);
          assertThatThrownBy(collector::collect).hasMessageContaining(reason);
          assertThatThrownBy(() -> collector.release(top)).hasMessageContaining(reason);
          assertThat(walk(heap)).isEqualTo(all);
          assertThat(collector.referenceCount(shared)).isEqualTo(2);
        });
    heap.putLong(top, Heap.NULL);
    heap.free(top);
    assertThatThrownBy(collector::collect)
        .isInstanceOf(TracingException.class)
        .hasMessageContaining("\"top\"");
    heap.commit();
  }

  @Test
  void countingFreesAtZeroAndCommitsWithTheHeap() {
    long shared = heap.allocate(30_000, Heap.LEAF);
    long first = pair(shared, collector.retain(shared));
    long second = pair(collector.retain(shared), leaf());
    heap.commit();
    assertThat(collector.release(first)).isEqualTo(1);
    assertThat(collector.referenceCount(shared)).isEqualTo(1);
    heap.rollback();
    reopen();
    setTracers();
    assertThat(collector.referenceCount(shared)).isEqualTo(3);
    assertThat(collector.release(collector.retain(second))).isZero();
    assertThat(collector.release(second)).isEqualTo(2);
    assertThat(collector.release(first)).isEqualTo(2);
    assertThat(collector.release(collector.retain(Heap.NULL))).isZero();
    assertThat(walk(heap)).isEmpty();
    assertThatIllegalArgumentException().isThrownBy(() -> collector.release(first));
    heap.commit();
  }

  @Test
  void releasingMoreOftenThanRetainingIsRefused() {
    long child = leaf();
    long parent = pair(child, child);
    assertThatThrownBy(() -> collector.release(parent)).isInstanceOf(TracingException.class);
    assertThat(walk(heap)).hasSize(2);
  }

  @Test
  void aFreedSlotsCountDoesNotOutliveIt() {
    long ref = collector.retain(leaf());
    heap.free(ref);
    assertThat(leaf()).isEqualTo(ref);
    assertThat(collector.referenceCount(ref)).isEqualTo(1);
    heap.commit();
  }

  @Test
  void aLongListNeedsNoStackAndItsPagesStayClean() {
    int length = 200_000;
    long list = Heap.NULL;
    for (int i = 0; i < length; i++) {
      list = pair(Heap.NULL, list);
      pair(list, Heap.NULL);
    }
    heap.setRoot("list", list);
    heap.commit();
    long start = walk(heap).getFirst();
    try (Image before = Stores.engineOf(store).pin(Heaps.arenaName(heap.name()))) {
      assertThat(collector.collect().count()).isEqualTo(length);
      collector.retain(start);
      // Every page holds live objects; a 32nd as many describe them.
      assertThat(heap.dirtyPageCount()).isLessThan(before.sizeBytes() / PAGE / 25);
    }
    heap.commit();
    heap.setRoot("list", Heap.NULL);
    assertThat(collector.release(list)).isEqualTo(length - 1);
    heap.commit();
    assertThat(walk(heap)).containsExactly(start);
  }

  @Test
  void aPinKeepsAllThatItLeadsTo() {
    long ref = pair(leaf(), Heap.NULL);
    Collector.Pin first = collector.pin(ref);
    try (Collector.Pin second = collector.pin(ref)) {
      first.close();
      first.close();
      assertThat(collector.collect().count()).isZero();
      assertThatIllegalStateException().isThrownBy(() -> heap.free(second.ref()));
      assertThatIllegalStateException().isThrownBy(() -> heap.reallocate(ref, 500));
    }
    assertThat(collector.collect().count()).isEqualTo(2);
  }

  @Test
  void theLastPinReleasesWhatRanOutWhileItHeld() {
    long child = pair(leaf(), Heap.NULL);
    long parent = pair(child, Heap.NULL);
    heap.commit();
    try (var _ = collector.pin(child)) {
      assertThat(collector.release(parent)).isEqualTo(1);
      heap.rollback();
    }
    assertThat(walk(heap)).hasSize(3);
    try (var _ = collector.pin(child)) {
      collector.release(parent);
      assertThat(walk(heap)).hasSize(2);
    }
    assertThat(walk(heap)).isEmpty();
  }

  @Test
  void aPinLapsesWithItsAllocation() {
    Collector.Pin lapsed = collector.pin(leaf());
    heap.rollback();
    assertThat(leaf()).isEqualTo(lapsed.ref());
    try (var _ = collector.pin(lapsed.ref())) {
      lapsed.close();
      assertThat(collector.collect().count()).isZero();
    }
    assertThat(collector.collect().count()).isEqualTo(1);
  }

  private long leaf() {
    return heap.allocate(8, Heap.LEAF);
  }

  private long pair(long head, long tail) {
    long ref = heap.allocate(16, PAIR);
    heap.putLong(ref, head);
    heap.putLong(ref + 8, tail);
    return ref;
  }
}
