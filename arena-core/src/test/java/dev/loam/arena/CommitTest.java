package dev.loam.arena;

import static dev.loam.arena.Fixtures.MAIN;
import static dev.loam.arena.Fixtures.MIB;
import static dev.loam.arena.Fixtures.PAGE;
import static dev.loam.arena.Fixtures.TAPE;
import static dev.loam.arena.Fixtures.assertSound;
import static dev.loam.arena.Fixtures.commit;
import static dev.loam.arena.Fixtures.engine;
import static dev.loam.arena.Fixtures.paged;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.arena.spi.ArenaName;
import dev.loam.arena.spi.ByteRange;
import dev.loam.arena.spi.Image;
import dev.loam.arena.spi.PagedArena;
import dev.loam.arena.spi.Tape;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import jdk.jfr.Recording;
import jdk.jfr.consumer.RecordingFile;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class CommitTest {
  @TempDir Path folder;

  @ParameterizedTest
  @EnumSource
  void aSmallCommitCostsOneSyncAndAnUnchangedOneNone(CopyMode mode) {
    try (Store store = Fixtures.open(folder.resolve("s"), mode)) {
      PagedArena arena = paged(store, MAIN);
      arena.memory().set(JAVA_LONG, 0, 1);
      commit(arena);
      StoreStatistics before = store.statistics();
      arena.memory().set(JAVA_LONG, 0, 2);
      arena.memory().set(JAVA_LONG, 9 * PAGE, 3);
      commit(arena);
      arena.memory().set(JAVA_LONG, 0, 2);
      commit(arena);
      assertThat(store.statistics().syncCount() - before.syncCount()).isEqualTo(1);
      assertThat(store.statistics().changedBytes() - before.changedBytes()).isEqualTo(2 * PAGE);
      assertSound(store);
    }
  }

  @Test
  void aSmallExtensionOfATapeCostsOneSync() {
    try (Store store = Store.open(folder.resolve("s"))) {
      Tape tape = Fixtures.tape(store, TAPE);
      tape.reserve(256);
      engine(store).transact(tx -> tx.extend(tape, 128));
      long before = store.statistics().syncCount();
      engine(store).transact(tx -> tx.extend(tape, 256));
      assertThat(store.statistics().syncCount() - before).isEqualTo(1);
      assertSound(store);
    }
  }

  @ParameterizedTest
  @EnumSource
  void storesThatRaceWithCommitsAreNeverLost(CopyMode mode) {
    Path path = folder.resolve("s");
    var options =
        StoreOptions.defaults()
            .withCopyMode(mode)
            .withDirtyLimitBytes(2 * MIB)
            .withAwayLimitBytes(2 * MIB);
    int threadCount = 3;
    long sizeBytes = 8 * MIB;
    var rounds = new ArrayList<CompletableFuture<Long>>();
    try (Store store = Store.open(path, options)) {
      PagedArena arena = paged(store, MAIN);
      var isOver = new AtomicBoolean();
      for (int thread = 0; thread < threadCount; thread++) {
        long lane = 8L * thread; // All threads fault on the same pages.
        rounds.add(
            CompletableFuture.supplyAsync(
                () -> {
                  long round = 0;
                  do {
                    for (long at = lane; at < sizeBytes; at += 3 * PAGE) {
                      arena.memory().set(JAVA_LONG, at, arena.memory().get(JAVA_LONG, at) + 1);
                    }
                    round++;
                  } while (!isOver.get());
                  return round;
                },
                task -> new Thread(task).start()));
      }
      for (int i = 0; i < 12; i++) {
        try (Image view = engine(store).pin(MAIN)) {
          commit(arena);
        }
        commit(arena);
      }
      store.compact();
      isOver.set(true);
      rounds.forEach(CompletableFuture::join);
      commit(arena);
    }
    try (Store store = Store.open(path)) {
      MemorySegment memory = paged(store, MAIN).memory();
      for (int thread = 0; thread < threadCount; thread++) {
        for (long at = 8L * thread; at < sizeBytes; at += 3 * PAGE) {
          assertThat(memory.get(JAVA_LONG, at)).isEqualTo(rounds.get(thread).join());
        }
      }
      assertSound(store);
    }
  }

  @Test
  void aCopyWritesNoPageAndDiffersOnlyWhereOneChanges() {
    var copy = new ArenaName("snapshot", "a");
    try (Store store = Store.open(folder.resolve("s"))) {
      PagedArena arena = paged(store, MAIN);
      arena.memory().asSlice(0, 8 * MIB).fill((byte) 7);
      commit(arena);
      long before = store.statistics().writtenBytes();
      engine(store).transact(tx -> tx.copy(MAIN, copy));
      assertThat(store.statistics().writtenBytes() - before).isEqualTo(PAGE);
      assertThat(engine(store).exclusiveBytes(copy)).isZero();

      arena.memory().set(JAVA_LONG, MIB - 4 * 2, 1);
      arena.memory().set(JAVA_LONG, MIB, 1);
      commit(arena);
      assertThat(engine(store).exclusiveBytes(copy)).isEqualTo(2 * PAGE);
      var differences = new ArrayList<ByteRange>();
      try (Image old = engine(store).pin(copy);
          Image now = engine(store).pin(MAIN)) {
        old.forEachDifference(now, differences::add);
      }
      assertThat(differences).containsExactly(new ByteRange(MIB - PAGE, 2 * PAGE));
      assertSound(store);
    }
  }

  @ParameterizedTest
  @EnumSource
  void hintsChangeNoContent(AccessHint hint) {
    try (Store store = Store.open(folder.resolve("s"))) {
      PagedArena arena = paged(store, MAIN);
      arena.memory().set(JAVA_LONG, 0, 1);
      commit(arena);
      arena.memory().set(JAVA_LONG, PAGE, 2);
      arena.advise(0, 4 * MIB, hint);
      commit(arena);
      arena.rollback();
      assertThat(arena.memory().get(JAVA_LONG, 0)).isEqualTo(1);
      assertThat(arena.memory().get(JAVA_LONG, PAGE)).isEqualTo(2);
      assertSound(store);
    }
  }

  @Test
  void theFlightRecorderHearsOfCommitsCleaningAndRecovery() throws IOException {
    Path path = folder.resolve("s");
    Store.open(path).close();
    try (var recording = new Recording()) {
      recording.start();
      try (Store store = Store.open(path)) {
        PagedArena arena = paged(store, MAIN);
        arena.memory().asSlice(0, 6 * MIB).fill((byte) 1);
        commit(arena);
        arena.zero(0, 5 * MIB);
        commit(arena);
        store.compact();
        assertSound(store);
      }
      recording.dump(folder.resolve("events.jfr"));
    }
    List<String> names =
        RecordingFile.readAllEvents(folder.resolve("events.jfr")).stream()
            .filter(
                event ->
                    event.hasField("store") && event.getString("store").equals(path.toString()))
            .map(event -> event.getEventType().getName())
            .toList();
    assertThat(names)
        .contains(
            "dev.loam.Recovery", "dev.loam.Commit", "dev.loam.Cleaning", "dev.loam.Checkpoint");
  }
}
