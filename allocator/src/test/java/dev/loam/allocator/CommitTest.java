package dev.loam.allocator;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.entry;

import dev.loam.allocator.spi.Heaps;
import dev.loam.arena.spi.ArenaName;
import dev.loam.arena.spi.Image;
import dev.loam.arena.spi.Stores;
import java.util.List;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class CommitTest extends InEveryMode {
  @Test
  void rollbackUndoesStoresAllocationsFreesRootsAndTheLastEvent() {
    heap.setLastEvent(3);
    long ref = commitValue("kept", 1);
    long generation = heap.generation();
    heap.putLong(ref, 2);
    heap.setRoot("kept", Heap.NULL);
    heap.free(ref);
    heap.setRoot("dropped", heap.allocate(10 * MIB));
    heap.setLastEvent(4);
    heap.rollback();
    assertThat(heap.generation()).isNotEqualTo(generation);
    for (int round = 0; round < 2; round++) {
      assertThat(heap.getLong(ref)).isEqualTo(1);
      assertThat(walk(heap)).containsExactly(ref);
      assertThat(heap.roots()).containsExactly(entry("kept", ref));
      assertThat(heap.lastEvent()).isEqualTo(3);
      heap.putLong(ref, 9);
      reopen();
    }
  }

  @Test
  void rootsTakeAnyTextAndAnyNumber() {
    var expected = new TreeMap<String, Long>();
    Stream.concat(
            Stream.of("", " ", "\0", "a/b", "é", "e\u0301", "日本", "\uD800", "x".repeat(1024)),
            IntStream.range(0, 3000).mapToObj(i -> "root " + i))
        .forEach(name -> expected.put(name, heap.allocate(0)));
    expected.forEach(heap::setRoot);
    heap.commit();
    reopen();
    assertThat(heap.roots()).isEqualTo(expected);
    expected.forEach((name, ref) -> assertThat(heap.root(name)).isEqualTo(ref));
    assertThat(heap.root("absent")).isEqualTo(Heap.NULL);
    assertThatIllegalArgumentException()
        .isThrownBy(() -> heap.setRoot("x".repeat(1025), heap.root("")));
    assertThatIllegalArgumentException().isThrownBy(() -> heap.setRoot("nowhere", 42));
    expected.keySet().forEach(name -> heap.setRoot(name, Heap.NULL));
    heap.commit();
    assertThat(heap.roots()).isEmpty();
  }

  @Test
  void writeCommitsOrRollsBack() {
    long ref = heap.write(() -> heap.allocate(8));
    heap.write(() -> heap.putLong(ref, 1));
    var failure = new OutOfMemoryError("of the action");
    assertThatThrownBy(() -> heap.write(() -> storeAndFail(ref, failure))).isSameAs(failure);
    assertThat(heap.getLong(ref)).isEqualTo(1);
    reopen();
    assertThat(heap.getLong(ref)).isEqualTo(1);
  }

  @Test
  void anInnerWriteSharesTheOutcomeOfTheOuterOne() {
    long ref = commitValue("value", 1);
    var failure = new AssertionError("of the action");
    Runnable outerFails =
        () -> {
          heap.write(() -> heap.putLong(ref, 5));
          throw failure;
        };
    assertThatThrownBy(() -> heap.write(outerFails)).isSameAs(failure);
    Runnable innerFails =
        () ->
            assertThatThrownBy(() -> heap.write(() -> storeAndFail(ref, failure)))
                .isSameAs(failure);
    assertThatIllegalStateException().isThrownBy(() -> heap.write(innerFails)).withCause(failure);
    assertThatIllegalStateException().isThrownBy(() -> heap.write(() -> heap.commit()));
    assertThat(heap.getLong(ref)).isEqualTo(1);
    heap.write(() -> heap.write(() -> heap.putLong(ref, 6)));
    heap.rollback();
    assertThat(heap.getLong(ref)).isEqualTo(6);
  }

  @Test
  void anAsynchronousCommitHoldsOnlyWhatCameBeforeIt() {
    long ref = commitValue("value", 1);
    long freed = commitValue("freed", 1);
    heap.putLong(ref, 2);
    heap.setRoot("freed", Heap.NULL);
    heap.free(freed);
    CompletableFuture<Void> durable = heap.commitAsync();
    heap.putLong(ref, 3);
    heap.allocate(100_000);
    durable.join();
    assertThat(heap.getLong(ref)).isEqualTo(3);
    reopen();
    assertThat(heap.getLong(ref)).isEqualTo(2);
    assertThat(walk(heap)).containsExactly(ref);
  }

  @Test
  void aFailedCommitLeavesTheChangesToCommitOrRollBack() {
    long freed = heap.write(() -> heap.allocate(50_000));
    heap.putLong(freed, 1);
    heap.commit();
    var failure = new IllegalArgumentException("of the transaction");
    for (boolean keep : new boolean[] {false, true}) {
      heap.free(freed);
      long made = heap.allocate(8);
      assertThatThrownBy(
              () ->
                  Heaps.commit(
                      heap,
                      _ -> {
                        throw failure;
                      }))
          .isSameAs(failure);
      assertThat(walk(heap)).containsExactly(made);
      if (keep) {
        heap.commit();
        reopen();
        assertThat(walk(heap)).containsExactly(made);
      } else {
        heap.rollback();
        assertThat(walk(heap)).containsExactly(freed);
        assertThat(heap.getLong(freed)).isEqualTo(1);
      }
    }
  }

  @Test
  void theHookRunsBeforeEveryKindOfCommitAndCanStopIt() {
    var calls = new AtomicInteger();
    Heaps.setBeforeCommit(heap, () -> assertThat(calls.incrementAndGet()).isLessThan(4));
    assertThatIllegalStateException().isThrownBy(() -> Heaps.setBeforeCommit(heap, () -> {}));
    long ref = commitValue("value", 1);
    heap.commitAsync().join();
    heap.write(() -> heap.putLong(ref, 2));
    assertThatThrownBy(() -> heap.write(() -> heap.putLong(ref, 3)))
        .isInstanceOf(AssertionError.class);
    assertThat(heap.getLong(ref)).isEqualTo(2);
  }

  @Test
  void contentIsCopiedOutAndPutBack() {
    var live = Heaps.arenaName(heap.name());
    var saved = new ArenaName("saved", "one");
    long ref = heap.allocate(8);
    heap.putLong(ref, 1);
    heap.setLastEvent(7);
    Heaps.commit(heap, transaction -> transaction.copy(live, saved));
    for (boolean byName : new boolean[] {false, true}) {
      heap.write(() -> heap.allocate(20 * MIB));
      heap.free(ref);
      long generation = heap.generation();
      if (byName) {
        Heaps.replace(
            store, List.of(heap.name(), "shut"), transaction -> transaction.copy(saved, live));
      } else {
        Heaps.replace(heap, transaction -> transaction.copy(saved, live));
      }
      assertThat(heap.generation()).isNotEqualTo(generation);
      assertThat(walk(heap)).containsExactly(ref);
    }
    assertThat(Heaps.ifOpen(store, "shut")).isEmpty();
    heap.write(() -> heap.putLong(ref, 2));
    Image image = Stores.engineOf(store).pin(saved);
    assertThat(Heaps.lastEvent(store, image)).isEqualTo(7);
    assertThat(Heaps.check(store, image)).isEmpty();
    try (Heap view = Heaps.view(store, heap.name(), image);
        Heap again = view.view()) {
      assertThat(again.getLong(ref)).isEqualTo(1);
    }
  }

  private void storeAndFail(long ref, Error failure) {
    heap.putLong(ref, 2);
    throw failure;
  }
}
