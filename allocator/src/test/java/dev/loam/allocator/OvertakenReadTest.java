package dev.loam.allocator;

import static java.lang.foreign.ValueLayout.JAVA_LONG_UNALIGNED;
import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.arena.CopyMode;
import dev.loam.arena.Store;
import dev.loam.arena.StoreOptions;
import java.lang.foreign.MemorySegment;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.function.ObjLongConsumer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** A reader that writes overtake goes on using the live heap's unchanged pages, and no others. */
@ParameterizedClass
@EnumSource(CopyMode.class)
class OvertakenReadTest {
  private static final int PAGE = 4096;
  private static final int SIZE = 4 << 20;
  private static final byte OLD = 7;
  private static final long OLD_WORD = 0x0707_0707_0707_0707L;

  /** Each changes bytes of the block, whose start is a page boundary. */
  enum Change {
    BYTE((heap, block) -> heap.putByte(block + PAGE, (byte) 1)),
    WORD((heap, block) -> heap.putLong(block + PAGE, 1)),
    WORD_ACROSS_PAGES((heap, block) -> heap.putLong(block + PAGE - 4, 1)),
    BYTES((heap, block) -> heap.putBytes(block + 100, new byte[3 * PAGE])),
    SEGMENT((heap, block) -> heap.putBytes(block + 100, MemorySegment.ofArray(new byte[2 << 20]))),
    FILL((heap, block) -> heap.fill(block, SIZE, (byte) 1)),
    FREE(Heap::free),
    FREE_AND_REUSE(
        (heap, block) -> {
          heap.free(block);
          heap.allocate(SIZE);
        }),
    PLAIN_STORE((heap, block) -> heap.segment(block).set(JAVA_LONG_UNALIGNED, PAGE, 1));

    @SuppressWarnings("ImmutableEnumChecker")
    final ObjLongConsumer<Heap> action;

    Change(ObjLongConsumer<Heap> action) {
      this.action = action;
    }
  }

  @Parameter CopyMode mode;
  @TempDir Path folder;
  private Store store;
  private Heap heap;
  private long word;
  private long block;

  @BeforeEach
  void open() {
    store = Store.open(folder.resolve("app.loam"), StoreOptions.defaults().withCopyMode(mode));
    heap = Heap.of(store);
    word = heap.write(() -> heap.allocate(8));
    block = heap.write(() -> heap.allocate(SIZE));
    heap.read(() -> {}); // Only a heap that has had a reader follows its pages.
    heap.write(() -> heap.fill(block, SIZE, OLD));
    assertThat(block % PAGE).isZero();
  }

  @AfterEach
  void close() {
    store.close();
  }

  @ParameterizedTest
  @EnumSource
  void aViewSeesNoLaterChange(Change change) {
    try (Heap before = heap.view()) {
      heap.write(
          () -> {
            change.action.accept(heap, block);
            assertStartAndEndAreOld(before);
          });
      assertStartAndEndAreOld(before);
      assertThat(before.getBytes(block, SIZE)).isEqualTo(oldBytes(SIZE));
    }
  }

  @ParameterizedTest
  @EnumSource
  void norDoesAReadThatBeginsDuringTheChange(Change change) {
    heap.write(
        () -> {
          change.action.accept(heap, block);
          elsewhere(() -> heap.read(() -> assertStartAndEndAreOld(heap)));
        });
  }

  @Test
  void norAStoreWithoutTheLock() {
    try (Heap before = heap.view()) {
      heap.putLong(block + PAGE, 1);
      assertStartAndEndAreOld(before);
    }
  }

  @Test
  void norAnAsynchronousCommit() {
    heap.locked(() -> heap.putLong(word, 1));
    heap.commitAsync().join();
    try (Heap before = heap.view()) {
      heap.locked(() -> heap.putLong(block + PAGE, 1));
      heap.commitAsync().join();
      heap.write(() -> heap.putLong(word, 2));
      assertStartAndEndAreOld(before);
      assertThat(before.getLong(word)).isOne();
    }
  }

  @Test
  void norWhatChangedBeforeTheHeapFollowedItsPages() {
    heap.close();
    heap = Heap.of(store);
    try (Heap first = heap.view()) {
      heap.write(() -> heap.putLong(block + PAGE, 1));
      heap.write(() -> heap.putLong(word, 1));
      assertStartAndEndAreOld(first);
    }
  }

  @Test
  void unchangedPagesAreNeitherCopiedNorMappedUntilTheViewIsBusy() {
    try (Heap view = heap.view()) {
      heap.write(() -> heap.putLong(word, 1));
      long mappingCount = store.statistics().mappingCount();
      readEveryPage(view);
      assertThat(store.statistics().mappingCount()).isLessThanOrEqualTo(mappingCount);
      for (int round = 0; round < 100; round++) {
        readEveryPage(view);
      }
      assertThat(store.statistics().mappingCount()).isGreaterThan(mappingCount);
    }
  }

  @Test
  void readsBesideAWriterAddUp() {
    int accountCount = 64;
    var writer =
        CompletableFuture.runAsync(
            () -> {
              var random = new SplittableRandom(1);
              for (int count = 0; count < 1000; count++) {
                heap.write(
                    () -> {
                      add(random.nextInt(accountCount), 1);
                      add(random.nextInt(accountCount), -1);
                    });
              }
            });
    do {
      heap.read(
          () -> {
            for (int round = 0; round < 20; round++) {
              long sum = 0;
              for (int account = 0; account < accountCount; account++) {
                sum += heap.getLong(block + (long) account * PAGE);
              }
              assertThat(sum).isEqualTo(accountCount * OLD_WORD);
            }
          });
    } while (!writer.isDone());
    writer.join();
  }

  private void add(int account, long amount) {
    long ref = block + (long) account * PAGE;
    heap.putLong(ref, heap.getLong(ref) + amount);
  }

  private void readEveryPage(Heap view) {
    for (long at = 0; at < SIZE; at += PAGE) {
      assertThat(view.getLong(block + at)).isEqualTo(OLD_WORD);
    }
  }

  /** Reads too few pages for a view to map itself, which would end its use of the live heap. */
  private void assertStartAndEndAreOld(Heap shown) {
    for (long at : new long[] {0, PAGE - 4, PAGE, 3 * PAGE, SIZE / 2, SIZE - 8}) {
      assertThat(shown.getLong(block + at)).as("at %d", at).isEqualTo(OLD_WORD);
    }
    assertThat(shown.getBytes(block + 1, 8 * PAGE)).isEqualTo(oldBytes(8 * PAGE));
  }

  private static byte[] oldBytes(int length) {
    var bytes = new byte[length];
    Arrays.fill(bytes, OLD);
    return bytes;
  }

  private static void elsewhere(Runnable work) {
    CompletableFuture.runAsync(work).join();
  }
}
