package dev.loam.arena;

import static dev.loam.arena.Fixtures.MAIN;
import static dev.loam.arena.Fixtures.MIB;
import static dev.loam.arena.Fixtures.PAGE;
import static dev.loam.arena.Fixtures.assertSound;
import static dev.loam.arena.Fixtures.commit;
import static dev.loam.arena.Fixtures.engine;
import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static java.lang.foreign.ValueLayout.JAVA_LONG_UNALIGNED;
import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.arena.spi.ArenaName;
import dev.loam.arena.spi.Image;
import dev.loam.arena.spi.PagedArena;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.lang.foreign.MemorySegment;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LongSummaryStatistics;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What commits cost, and what becomes of their changes afterwards. */
class WriteBackTest {
  private static final long SIZE = 8 * MIB;

  @TempDir Path folder;

  @Test
  void aCommitWritesItsLinesToTheJournalAndNothingElse() {
    try (Store store = Store.open(folder.resolve("s"))) {
      PagedArena arena = filled(store);
      engine(store).transact(tx -> tx.copy(MAIN, new ArenaName("snapshot", "s")));
      StoreStatistics before = store.statistics();
      for (long at = 0; at < SIZE; at += 41 * PAGE) { // 50 pages, all shared with the snapshot.
        arena.barrier().putLong(at, at);
      }
      commit(arena);
      assertThat(store.statistics().writtenBytes() - before.writtenBytes()).isEqualTo(PAGE);
      assertThat(store.statistics().syncCount() - before.syncCount()).isEqualTo(1);
    }
  }

  @Test
  void aPageThatChangesOftenIsWrittenOnceAndEachViewKeepsItsCommit() {
    try (Store store = Store.open(folder.resolve("s"))) {
      PagedArena arena = filled(store);
      var views = new ArrayList<Image>();
      for (long value = 0; value < 100; value++) { // Enough for the layer to merge them.
        arena.barrier().putLong(PAGE + value % 64 * 64, value);
        commit(arena);
        views.add(engine(store).pin(MAIN));
      }
      for (int i = 0; i < views.size(); i++) {
        var page = MemorySegment.ofArray(new long[(int) PAGE / Long.BYTES]);
        views.get(i).read(PAGE, page);
        for (long line = 0; line < 64; line++) {
          long expected = line + 64 <= i ? line + 64 : line <= i ? line : 0x0707070707070707L;
          assertThat(page.get(JAVA_LONG, line * 64)).isEqualTo(expected);
        }
      }
      views.forEach(Image::close);
      long before = store.statistics().writtenBytes();
      assertSound(store);
      // The page, the record of its checksum, and the record that drops the layer.
      assertThat(store.statistics().writtenBytes() - before).isEqualTo(3 * PAGE);
    }
  }

  @Test
  void commitsThatWaitTogetherShareOneSync() {
    try (Store store = Store.open(folder.resolve("s"))) {
      PagedArena arena = filled(store);
      long before = store.statistics().syncCount();
      var transactions = new ArrayList<Long>();
      for (long value = 1; value <= 10; value++) {
        arena.barrier().putLong(0, value);
        transactions.add(arena.beginCommit(_ -> {}));
      }
      try (Image view = engine(store).pin(MAIN)) {
        assertThat(view.map(0).memory().get(JAVA_BYTE, 0))
            .as("what is durable")
            .isEqualTo((byte) 7);
      }
      arena.barrier().putLong(0, 11);
      arena.rollback();
      assertThat(arena.memory().get(JAVA_LONG, 0)).isEqualTo(10);
      transactions.forEach(arena::finishCommit);
      assertThat(store.statistics().syncCount() - before).isEqualTo(1);
    }
  }

  @Test
  void theJournalStaysWithinItsIntervalAndRecoveryWritesNoPage() throws IOException {
    long interval = 512 << 10;
    var options = StoreOptions.defaults().withCheckpointIntervalBytes(interval);
    var random = new SplittableRandom(1);
    try (Store store = Store.open(folder.resolve("s"), options)) {
      PagedArena arena = filled(store);
      long checkpoints = store.statistics().checkpointCount();
      for (int i = 0; store.statistics().checkpointCount() < checkpoints + 3 || i % 50 != 20; i++) {
        for (int count = 0; count < 20; count++) {
          arena.barrier().putLong(random.nextLong(SIZE - 8), random.nextLong());
        }
        commit(arena);
        assertThat(store.statistics().journalBytes()).isLessThan(interval + interval / 8);
      }
      Files.copy(folder.resolve("s"), folder.resolve("killed"));
      try (Store recovered = Store.open(folder.resolve("killed"))) {
        assertThat(recovered.statistics().replayedBytes()).isPositive();
        assertThat(recovered.statistics().writtenBytes()).isLessThan(8 * PAGE);
        MemorySegment found = Fixtures.paged(recovered, MAIN).memory().asSlice(0, SIZE);
        assertThat(found.mismatch(arena.memory().asSlice(0, SIZE))).isEqualTo(-1);
        assertSound(recovered);
      }
    }
  }

  @Tag("ci")
  @ParameterizedTest
  @ValueSource(ints = {70, Integer.MAX_VALUE})
  void noSmallCommitWritesMuchBack(int commitsPerSnapshot) {
    long size = 64 * MIB;
    var options = StoreOptions.defaults().withCheckpointIntervalBytes(4 * MIB);
    var random = new SplittableRandom(1);
    try (Store store = Store.open(folder.resolve("s"), options)) {
      PagedArena arena = Fixtures.paged(store, MAIN);
      arena.barrier().fill(0, size, (byte) 7);
      commit(arena);
      long checkpoints = store.statistics().checkpointCount();
      for (int i = 1; store.statistics().checkpointCount() < checkpoints + 2; i++) {
        for (int count = 0; count < 40; count++) {
          arena.barrier().putLong(random.nextLong(size - 8), random.nextLong());
        }
        long before = store.statistics().transactionCount();
        commit(arena);
        // The commit, a few steps of write-back, and the record that ends a sweep.
        assertThat(store.statistics().transactionCount() - before).isLessThanOrEqualTo(5);
        if (i % commitsPerSnapshot == 0) {
          var name = new ArenaName("snapshot", "s" + i);
          engine(store).transact(tx -> tx.copy(MAIN, name));
        }
      }
      assertSound(store);
    }
  }

  @Tag("ci")
  @Test
  void norDoesOneOfAQuickRunOfSnapshotsWriteMostOfIt() {
    long size = 64 * MIB;
    var options = StoreOptions.defaults().withCheckpointIntervalBytes(2 * MIB);
    var random = new SplittableRandom(1);
    try (Store store = Store.open(folder.resolve("s"), options)) {
      PagedArena arena = Fixtures.paged(store, MAIN);
      arena.barrier().fill(0, size, (byte) 7);
      commit(arena);
      for (long first = store.statistics().checkpointCount();
          store.statistics().checkpointCount() == first; ) {
        random.longs(200, 0, size - 8).forEach(at -> arena.barrier().putLong(at, at));
        commit(arena);
      }
      var written = new LongSummaryStatistics();
      for (int i = 0; i < 30; i++) {
        long before = store.statistics().writtenBytes();
        arena.barrier().putLong(0, i);
        commit(arena);
        var name = new ArenaName("snapshot", "s" + i);
        engine(store).transact(tx -> tx.copy(MAIN, name));
        written.accept(store.statistics().writtenBytes() - before);
      }
      assertThat(written.getSum()).isGreaterThan(size / 4);
      assertThat(written.getMax()).isLessThan(written.getSum() / 5);
    }
  }

  @Test
  void damageThatComesAfterACommitIsNotVouchedFor() throws IOException {
    Path path = folder.resolve("s");
    try (Store store = Store.open(path)) {
      PagedArena arena = filled(store);
      arena.barrier().putLong(PAGE, 0x1122334455667788L);
      commit(arena);
      assertSound(store);
      arena.barrier().putLong(PAGE + 64, 1);
      commit(arena);
      MemorySegment bytes = MemorySegment.ofArray(Files.readAllBytes(path));
      long offset = 0;
      while (bytes.get(JAVA_LONG_UNALIGNED, offset) != 0x1122334455667788L) {
        offset += PAGE;
      }
      try (var file = new RandomAccessFile(path.toFile(), "rw")) {
        file.seek(offset + 2000);
        file.write(9);
      }
    }
    try (Store store = Store.open(path)) {
      assertThat(store.check().problems())
          .singleElement()
          .asString()
          .contains("bytes 4096 to 8191");
      assertThat(Fixtures.paged(store, MAIN).memory().get(JAVA_LONG, PAGE + 64)).isEqualTo(1);
    }
  }

  @Test
  void aFileShrinksThoughPendingChangesLieAtItsEnd() throws IOException {
    Path path = folder.resolve("s");
    var large = new ArenaName("heap", "large");
    try (Store store = Store.open(path)) {
      PagedArena arena = filled(store);
      PagedArena other = Fixtures.paged(store, large);
      other.barrier().fill(0, 40 * MIB, (byte) 7);
      commit(other);
      rewriteAQuarterWindow(arena, 12); // This takes the journal past the large heap.
      engine(store).transact(tx -> tx.delete(large));
      long checkpoints = store.statistics().checkpointCount();
      rewriteAQuarterWindow(arena, 40);
      assertThat(store.statistics().checkpointCount() - checkpoints).isLessThanOrEqualTo(3);
      assertThat(Files.size(path)).isLessThan(40 * MIB);
    }
  }

  private static void rewriteAQuarterWindow(PagedArena arena, int commitCount) {
    for (int i = 1; i <= commitCount; i++) {
      arena.barrier().fill(0, MIB / 4, (byte) i);
      commit(arena);
    }
  }

  private static PagedArena filled(Store store) {
    PagedArena arena = Fixtures.paged(store, MAIN);
    arena.barrier().fill(0, SIZE, (byte) 7);
    commit(arena);
    return arena;
  }
}
