package dev.loam.allocator;

import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.allocator.collections.Codecs;
import dev.loam.allocator.collections.HeapList;
import dev.loam.allocator.collections.HeapLongLongMap;
import dev.loam.arena.CopyMode;
import dev.loam.arena.Store;
import dev.loam.arena.StoreOptions;
import dev.loam.arena.spi.Stores;
import java.lang.foreign.MemorySegment;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.Callable;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.EnumSource;

/** What reads and views show beside a writer, and what they never wait for. */
@ParameterizedClass
@EnumSource(CopyMode.class)
class ReadTest {
  private static final int MIB = 1 << 20;

  @Parameter CopyMode mode;
  @TempDir Path folder;
  private Store store;
  private Heap heap;
  private HeapLongLongMap map;
  private long word;

  @BeforeEach
  void open() {
    var options = StoreOptions.defaults().withCopyMode(mode).withCheckpointIntervalBytes(256 << 10);
    store = Store.open(folder.resolve("app.loam"), options);
    heap = Heap.of(store);
    map = HeapLongLongMap.of(heap, "map");
    word = heap.write(() -> heap.allocate(8));
    heap.write(() -> set(1));
  }

  @AfterEach
  void checkAndClose() {
    try (Store closing = store) {
      assertThat(closing.check().problems()).isEmpty();
    }
  }

  @Test
  void anotherThreadSeesNothingOfAWriteUntilItCommits() {
    heap.write(
        () -> {
          set(2);
          HeapList.of(heap, "new", Codecs.STRING).add("a");
          assertThat(heap.read(this::both)).containsExactly(2L, 2L);
          assertThat(elsewhere(() -> map.getLong(0, -1))).isOne();
          assertThat(elsewhere(() -> heap.read(this::both))).containsExactly(1L, 1L);
          assertThat(elsewhere(() -> heap.read(() -> heap.roots().keySet()))).containsOnly("map");
          assertThat(
                  elsewhere(() -> heap.read(() -> HeapList.of(heap, "new", Codecs.STRING).size())))
              .isZero();
        });
    assertThat(elsewhere(() -> heap.read(this::both))).containsExactly(2L, 2L);
  }

  @Test
  void aChangeOutsideWriteShowsInSingleCallsButNotInARead() {
    set(2);
    assertThat(elsewhere(() -> map.getLong(0, -1))).isEqualTo(2);
    assertThat(heap.read(this::both)).containsExactly(1L, 1L);
    heap.write(() -> assertThat(elsewhere(() -> map.getLong(0, -1))).isEqualTo(2));
  }

  @Test
  void aReadKeepsItsCommitWhileWritesGoOn() {
    heap.read(
        () -> {
          for (long number = 2; number < 100; number++) {
            long next = number;
            elsewhere(() -> heap.write(() -> set(next)));
            assertThat(both()).containsExactly(1L, 1L);
          }
          assertThat(heap.segment(word).get(JAVA_LONG, 0)).isOne();
          assertThat(heap.statistics().allocationCount()).isPositive();
        });
    assertThat(heap.read(this::both)).containsExactly(99L, 99L);
  }

  @Test
  void neitherSeesAStoreThroughASegment() {
    try (Heap view = heap.view()) {
      heap.segment(word).set(JAVA_LONG, 0, 2);
      assertThat(view.getLong(word)).isOne();
      assertThat(heap.read(() -> heap.getLong(word))).isOne();
      heap.commit();
      assertThat(view.getLong(word)).isOne();
      assertThat(heap.read(() -> heap.getLong(word))).isEqualTo(2);
    }
  }

  @Test
  void aReadMayChangeNothing() {
    List<Runnable> changes =
        List.of(
            () -> map.setLong(0, 5),
            () -> heap.putLong(word, 5),
            () -> heap.allocate(8),
            () -> heap.write(() -> {}),
            heap::commit,
            heap::rollback);
    for (Runnable change : changes) {
      assertThatThrownBy(() -> heap.read(change))
          .isInstanceOf(UnsupportedOperationException.class)
          .hasMessageContaining("inside read()");
    }
    heap.write(() -> set(2));
  }

  @Test
  void readersDoNotWaitForTheThreadThatSyncs() {
    heap.write(() -> set(2));
    var _ =
        Stores.engineOf(store)
            .atomically(
                () -> {
                  assertThat(elsewhere(() -> heap.read(this::both))).containsExactly(2L, 2L);
                  assertThat(elsewhere(() -> heap.readDurable(this::both))).containsExactly(2L, 2L);
                  return elsewhere(
                      () -> {
                        try (Heap view = heap.view()) {
                          return view.getLong(word);
                        }
                      });
                });
  }

  @Test
  void manyThreadsReadAtOnce() {
    int count = 300; // More than have a slot of their own.
    var inside = new CountDownLatch(count);
    var readers = new ArrayList<FutureTask<Long>>();
    heap.putLong(word, 2);
    for (int i = 0; i < count; i++) {
      readers.add(new FutureTask<>(() -> heap.read(() -> meet(inside) + heap.getLong(word))));
      Thread.ofVirtual().start(readers.getLast());
    }
    assertThat(readers).allSatisfy(reader -> assertThat(outcome(reader)).isOne());
  }

  @Test
  void everyReadIsOfOneWholeCommitThatIsNeverRolledBack() {
    long block = heap.write(() -> heap.allocate(2 * MIB));
    var writer = new FutureTask<>(() -> transferAndFail(block), null);
    Thread.ofPlatform().daemon().start(writer);
    long last = 1;
    for (int count = 0; !writer.isDone(); count++) {
      long before = last;
      last = heap.read(() -> audit(heap, block));
      assertThat(last).isGreaterThanOrEqualTo(before);
      assertThat(map.getLong(0, -1)).isGreaterThanOrEqualTo(last);
      if (count % 4 == 0) {
        assertThat(heap.readDurable(() -> audit(heap, block))).isPositive();
        try (Heap view = heap.view()) {
          assertThat(audit(view, block)).isEqualTo(audit(view, block));
        }
      }
    }
    outcome(writer);
  }

  @Test
  void aViewIsMappedOnlyOnceThatPays() {
    long block = heap.write(() -> heap.allocate(4 * MIB));
    heap.write(() -> heap.fill(block, 4 * MIB, (byte) 7));
    heap.putByte(block, (byte) 8);
    long before = store.statistics().mappingCount();
    try (Heap view = heap.view()) {
      assertThat(view.getByte(block)).isEqualTo((byte) 7);
      assertThat(store.statistics().mappingCount()).isLessThanOrEqualTo(before);
      for (long at = 4092; at < 4 * MIB - 8; at += 4096) {
        assertThat(view.getLong(block + at)).isEqualTo(0x0707_0707_0707_0707L);
      }
      assertThat(store.statistics().mappingCount()).isGreaterThan(before);
    }
  }

  @Test
  void closingOneViewLeavesAnotherOfTheSameCommit() {
    Heap first = heap.view();
    try (Heap second = heap.view()) {
      MemorySegment segment = first.segment(word);
      var escaped = HeapLongLongMap.of(first, "map");
      first.close();
      assertThatThrownBy(escaped::size).hasMessageContaining("this view of it is closed");
      assertThatThrownBy(() -> segment.get(JAVA_LONG, 0)).isInstanceOf(IllegalStateException.class);
      heap.close();
      assertThat(second.getLong(word)).isOne();
    }
  }

  @Test
  void statisticsShowWhatAViewHolds() {
    long block = heap.write(() -> heap.allocate(8 * MIB));
    heap.write(() -> heap.fill(block, 8 * MIB, (byte) 1));
    assertThat(store.statistics().heldBytes()).isZero();
    try (Heap _ = heap.view()) {
      heap.write(() -> heap.fill(block, 8 * MIB, (byte) 2));
      assertThat(store.statistics().heldBytes()).isBetween(7L * MIB, 9L * MIB);
      try (Store other = Store.open(store.path(), StoreOptions.defaults().withReadOnly(true))) {
        assertThat(other.statistics().heldBytes()).isBetween(7L * MIB, 9L * MIB);
      }
    }
    assertThat(store.statistics().heldBytes()).isZero();
  }

  @Test
  void aThreadWhoseChangesAnothersWriteDroppedIsTold() {
    map.addTo(7, 1);
    failAWriteElsewhere();
    elsewhere(() -> heap.write(() -> set(2)));
    assertThatThrownBy(heap::commit).hasMessageContaining("another thread's write failed");
    heap.commit();

    heap.segment(word).set(JAVA_LONG, 0, 3);
    failAWriteElsewhere();
    assertThatThrownBy(heap::commitAsync).hasMessageContaining("another thread's write failed");

    failAWriteElsewhere(); // This thread has nothing to lose.
    heap.commit();
  }

  private void failAWriteElsewhere() {
    Runnable failing =
        () -> {
          map.addTo(8, 1);
          throw new IllegalArgumentException("refused");
        };
    elsewhere(() -> assertThatThrownBy(() -> heap.write(failing)).hasMessage("refused"));
  }

  /** Keeps the sum of the accounts at 0, and the ends of a block at the commit's number. */
  private void transferAndFail(long block) {
    var random = new SplittableRandom(1);
    for (int number = 2; number < 400; number++) {
      int next = number;
      try {
        heap.write(
            () -> {
              set(next % 5 == 0 ? Long.MAX_VALUE : next);
              map.addTo(random.nextInt(1, 20), next);
              map.addTo(random.nextInt(1, 20), -next);
              if (next % 50 == 1) {
                heap.fill(block, 2 * MIB, (byte) next);
              }
              if (next % 5 == 0) {
                throw new IllegalArgumentException();
              }
            });
      } catch (IllegalArgumentException meant) {
        // It is rolled back.
      }
    }
  }

  private long audit(Heap shown, long block) {
    var accounts = HeapLongLongMap.of(shown, "map");
    long number = shown.getLong(word);
    assertThat(accounts.values().stream().mapToLong(x -> x).sum()).isEqualTo(number);
    assertThat(accounts.getLong(0, -1)).isEqualTo(number).isLessThan(400);
    byte filled = (byte) (number < 51 ? 0 : (number - 1) / 50 * 50 + 1);
    assertThat(List.of(shown.getByte(block), shown.getByte(block + MIB))).containsOnly(filled);
    return number;
  }

  private long set(long number) {
    map.setLong(0, number);
    heap.putLong(word, number);
    return number;
  }

  private List<Long> both() {
    return List.of(map.getLong(0, -1), heap.getLong(word));
  }

  private static long meet(CountDownLatch inside) {
    inside.countDown();
    try {
      return inside.await(1, TimeUnit.MINUTES) ? 0 : -1;
    } catch (InterruptedException e) {
      throw new AssertionError(e);
    }
  }

  private static <T> T elsewhere(Callable<T> work) {
    var task = new FutureTask<>(work);
    Thread.ofPlatform().daemon().start(task);
    return outcome(task);
  }

  private static <T> T outcome(FutureTask<T> task) {
    try {
      return task.get(1, TimeUnit.MINUTES);
    } catch (InterruptedException | ExecutionException | TimeoutException e) {
      throw new AssertionError(e);
    }
  }
}
