package dev.loam.allocator;

import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.arena.AccessHint;
import dev.loam.arena.Store;
import java.lang.foreign.MemorySegment;
import java.util.List;
import java.util.stream.Stream;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.Test;

class LifeCycleTest extends InEveryMode {
  @Test
  void namedHeapsAreSeparateListedAndDeleted() {
    Heap other = Heap.of(store, "../日本 é");
    assertThat(Heap.of(store, other.name())).isSameAs(other).isNotSameAs(heap);
    other.write(() -> other.setRoot("root", other.allocate(8)));
    assertThat(heap.roots()).isEmpty();
    assertThat(Heap.names(store)).containsExactly(Heap.DEFAULT_NAME, other.name());
    try (Heap view = other.view()) {
      assertThat(Heap.delete(store, other.name())).isTrue();
      assertThat(Heap.delete(store, other.name())).isFalse();
      assertThat(view.getLong(view.root("root"))).isZero();
    }
    assertThatIllegalStateException().isThrownBy(() -> other.allocate(8));
    reopen();
    assertThat(Heap.names(store)).containsExactly(Heap.DEFAULT_NAME);
    assertThat(Heap.of(store, other.name()).roots()).isEmpty();
    assertThatIllegalArgumentException().isThrownBy(() -> Heap.of(store, "x".repeat(1025)));
  }

  @Test
  void closingALiveHeapDropsItsChangesAndItOpensAgain() {
    long ref = commitValue("value", 1);
    MemorySegment segment = heap.segment(ref);
    Collector.Pin pin = heap.collector().pin(ref);
    heap.putLong(ref, 2);
    heap.close();
    heap.close();
    pin.close();
    assertClosed(heap, ref, segment);
    assertThat(Heap.of(store).getLong(ref)).isEqualTo(1);
  }

  @Test
  void closingAViewOrTheStoreEndsEveryUse() {
    long ref = commitValue("value", 1);
    Heap closed = heap.view();
    MemorySegment segment = closed.segment(ref);
    closed.close();
    assertClosed(closed, ref, segment);

    Heap view = heap.view();
    Heap absent = Heap.viewOf(store, "absent");
    MemorySegment ofView = view.segment(ref);
    MemorySegment ofHeap = heap.segment(ref);
    Heap old = heap;
    reopen();
    assertClosed(old, ref, ofHeap);
    assertClosed(view, ref, ofView);
    assertClosed(absent, ref, ofView);
    old.close();
    view.close();
  }

  @Test
  void aViewKeepsItsCommitAndRefusesEveryChange() {
    long ref = commitValue("value", 1);
    heap.putLong(ref, 2);
    try (Heap view = heap.view()) {
      heap.commit();
      try (Heap fresher = view.view()) {
        assertThat(fresher.getLong(ref)).isEqualTo(2);
      }
      heap.write(() -> heap.free(ref));
      assertThat(view.isReadOnly()).isTrue();
      assertThat(view.segment(ref).isReadOnly()).isTrue();
      for (ThrowingCallable change : changes(view, ref)) {
        assertThatThrownBy(change)
            .isInstanceOf(UnsupportedOperationException.class)
            .hasMessageContaining(file.toString());
      }
      assertThat(view.getLong(view.root("value"))).isEqualTo(1);
    }
  }

  @Test
  void aReadOnlyStoreGivesViews() {
    long ref = commitValue("value", 1);
    try (Store reader = openReadOnly()) {
      heap.write(() -> heap.putLong(ref, 2));
      Heap first = Heap.of(reader);
      Heap absent = Heap.of(reader, "later");
      heap.write(() -> heap.putLong(ref, 3));
      assertThat(Heap.of(reader)).isSameAs(first);
      assertThat(first.getLong(ref)).isEqualTo(2);
      assertThat(first.view().getLong(ref)).isEqualTo(3);

      assertThat(absent.root("value")).isEqualTo(Heap.NULL);
      assertThat(absent.statistics().allocationCount()).isZero();
      assertThat(Heap.names(reader)).containsExactly(Heap.DEFAULT_NAME);
      Heap later = Heap.of(store, "later");
      later.write(() -> later.setLastEvent(5));
      assertThat(absent.lastEvent()).isZero();
      assertThat(absent.view().lastEvent()).isEqualTo(5);
      assertThatThrownBy(() -> Heap.delete(reader, "later"))
          .isInstanceOf(UnsupportedOperationException.class);
    }
  }

  private static List<ThrowingCallable> changes(Heap heap, long ref) {
    return List.of(
        () -> heap.putByte(ref, (byte) 1),
        () -> heap.putShort(ref, (short) 1),
        () -> heap.putInt(ref, 1),
        () -> heap.putLong(ref, 1),
        () -> heap.putBytes(ref, new byte[1]),
        () -> heap.fill(ref, 1, (byte) 1),
        () -> heap.copy(ref, ref + 1, 1),
        () -> heap.prepare(ref, 1, true),
        () -> heap.allocate(8),
        () -> heap.reallocate(ref, 80),
        () -> heap.free(ref),
        () -> heap.setRoot("value", ref),
        () -> heap.setLastEvent(1),
        () -> heap.write(() -> {}),
        () -> heap.collector().collect(),
        () -> heap.collector().retain(ref),
        () -> heap.collector().release(ref),
        heap::commit,
        heap::commitAsync,
        heap::rollback);
  }

  private static void assertClosed(Heap heap, long ref, MemorySegment segment) {
    List<ThrowingCallable> reads =
        List.of(
            () -> heap.getLong(ref),
            () -> heap.getBytes(ref, 1),
            () -> heap.segment(ref),
            () -> heap.root("value"),
            () -> heap.advise(AccessHint.RANDOM),
            () -> heap.collector().findLeaks(),
            heap::lastEvent,
            heap::statistics,
            heap::dirtyPageCount,
            heap::view);
    Stream.concat(reads.stream(), changes(heap, ref).stream())
        .forEach(
            call ->
                assertThatIllegalStateException().isThrownBy(call).withMessageContaining("closed"));
    assertThatIllegalStateException().isThrownBy(() -> segment.get(JAVA_LONG, 0));
  }
}
