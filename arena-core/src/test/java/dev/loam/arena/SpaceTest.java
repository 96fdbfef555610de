package dev.loam.arena;

import static dev.loam.arena.Fixtures.MAIN;
import static dev.loam.arena.Fixtures.MIB;
import static dev.loam.arena.Fixtures.PAGE;
import static dev.loam.arena.Fixtures.assertSound;
import static dev.loam.arena.Fixtures.commit;
import static dev.loam.arena.Fixtures.engine;
import static dev.loam.arena.Fixtures.paged;
import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.arena.DeviceInfo.SegmentUse;
import dev.loam.arena.spi.ArenaName;
import dev.loam.arena.spi.PagedArena;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class SpaceTest {
  private static final ArenaName SNAPSHOT = new ArenaName("snapshot", "a");

  @TempDir Path folder;

  @ParameterizedTest
  @EnumSource
  @Tag("ci")
  void theFileLevelsOffUnderOverwritesAndRollingSnapshots(CopyMode mode) {
    long liveBytes = 16 * MIB;
    var options = StoreOptions.defaults().withCopyMode(mode).withCheckpointIntervalBytes(2 * MIB);
    try (Store store = Store.open(folder.resolve("s"), options)) {
      PagedArena arena = filled(store, liveBytes);
      var random = new SplittableRandom(1);
      for (int i = 0; i < 200; i++) { // Four times the live data.
        for (int write = 0; write < 80; write++) {
          arena
              .memory()
              .asSlice(random.nextLong(liveBytes / PAGE) * PAGE, PAGE)
              .fill((byte) (i | 1));
        }
        arena.commit(i % 10 == 0 ? tx -> tx.copy(MAIN, SNAPSHOT) : tx -> {});
        assertThat(store.statistics().sizeBytes()).isLessThan(2 * liveBytes + 48 * MIB);
      }
      assertSound(store);
    }
  }

  @Test
  void commitsAloneShrinkTheFile() {
    try (Store store = Store.open(folder.resolve("s"))) {
      PagedArena arena = filled(store, 96 * MIB);
      arena.zero(0, 92 * MIB);
      commit(arena);
      assertThat(store.statistics().diskBytes()).isLessThan(12 * MIB);
      for (int i = 0; i < 120; i++) {
        for (long page = 0; page < 64; page++) {
          arena.memory().set(JAVA_LONG, 92 * MIB + 2 * page * PAGE, i);
        }
        commit(arena);
      }
      assertThat(store.statistics().sizeBytes()).isLessThan(40 * MIB);
      assertThat(arena.memory().get(JAVA_BYTE, 96 * MIB - 1)).isEqualTo((byte) 1);
      assertSound(store);
    }
  }

  @Test
  void commitsAloneBringPagesHomeOnceASnapshotIsGone() {
    try (Store store = Store.open(folder.resolve("s"))) {
      PagedArena arena = filled(store, 8 * MIB);
      engine(store).transact(tx -> tx.copy(MAIN, SNAPSHOT));
      for (long at = 0; at < 8 * MIB; at += 8 * PAGE) {
        arena.memory().set(JAVA_LONG, at, at);
      }
      commit(arena);
      assertThat(engine(store).exclusiveBytes(SNAPSHOT)).isEqualTo(256 * PAGE);
      assertThat(store.devices().list().getFirst().segments()).contains(SegmentUse.AWAY);
      engine(store).transact(tx -> tx.delete(SNAPSHOT));
      for (int i = 0; i < 600; i++) {
        arena.memory().set(JAVA_LONG, PAGE, i);
        commit(arena);
      }
      assertThat(store.devices().list().getFirst().segments()).doesNotContain(SegmentUse.AWAY);
      assertThat(arena.memory().get(JAVA_LONG, 7 * MIB)).isEqualTo(7 * MIB);
      assertSound(store);
    }
  }

  @ParameterizedTest
  @EnumSource
  void compactingKeepsUncommittedStoresAndLittleElse(CopyMode mode) throws IOException {
    Path path = folder.resolve("s");
    try (Store store = Fixtures.open(path, mode)) {
      PagedArena arena = filled(store, 64 * MIB);
      for (long window = 0; window < 64; window += 4) {
        arena.zero(window * MIB, 3 * MIB);
      }
      commit(arena);
      arena.memory().set(JAVA_LONG, 63 * MIB, 5);
      store.compact();
      assertThat(Files.size(path)).isLessThan(16 * MIB + 8 * MIB);
      assertThat(arena.memory().get(JAVA_LONG, 63 * MIB)).isEqualTo(5);
      arena.rollback();
      assertThat(arena.memory().get(JAVA_BYTE, 63 * MIB)).isEqualTo((byte) 1);
      assertSound(store);
    }
  }

  @Test
  void pagesOfZerosTakeNoSpace() {
    try (Store store = Store.open(folder.resolve("s"))) {
      PagedArena arena = filled(store, 32 * MIB);
      long before = store.statistics().diskBytes();
      for (long at = 0; at < 32 * MIB; at += 32 * PAGE) {
        arena.zero(at, 24 * PAGE);
      }
      commit(arena);
      assertThat(before - store.statistics().diskBytes()).isGreaterThan(22 * MIB);
      assertSound(store);
    }
  }

  @Test
  void damageIsNeitherMovedNorCommittedOver() throws IOException {
    Path path = folder.resolve("s");
    try (Store store = Store.open(path)) {
      PagedArena arena = filled(store, 8 * MIB);
      arena.zero(0, 7 * MIB);
      commit(arena);
      try (var file = new RandomAccessFile(path.toFile(), "rw")) {
        file.seek(
            store.devices().list().getFirst().segments().indexOf(SegmentUse.HEAP) * MIB + PAGE);
        file.write(9);
      }
      String where = "byte " + (7 * MIB + PAGE) + " of heap \"main\"";
      assertThatThrownBy(store::compact)
          .isInstanceOf(StoreCorruptException.class)
          .hasMessageContaining(where);
      arena.memory().set(JAVA_LONG, 7 * MIB + PAGE + 64, 0);
      assertThatThrownBy(() -> commit(arena))
          .isInstanceOf(StoreCorruptException.class)
          .hasMessageContaining(where);
      assertThat(store.check().problems()).singleElement().asString().contains("heap \"main\"");

      arena.zero(7 * MIB + PAGE, PAGE); // Giving the page up is the way out.
      commit(arena);
      assertSound(store);
    }
  }

  private static PagedArena filled(Store store, long sizeBytes) {
    PagedArena arena = paged(store, MAIN);
    arena.memory().asSlice(0, sizeBytes).fill((byte) 1);
    commit(arena);
    return arena;
  }
}
