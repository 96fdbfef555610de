package dev.loam.arena;

import static dev.loam.arena.Fixtures.MAIN;
import static dev.loam.arena.Fixtures.MIB;
import static dev.loam.arena.Fixtures.PAGE;
import static dev.loam.arena.Fixtures.assertSound;
import static dev.loam.arena.Fixtures.commit;
import static dev.loam.arena.Fixtures.engine;
import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.loam.arena.spi.Image;
import dev.loam.arena.spi.PagedArena;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.lang.foreign.MemorySegment;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.SplittableRandom;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Small writes that are committed as they were made, with no copy of their pages. */
class PatchTest {
  private static final int SIZE = 2 << 20;

  private final SplittableRandom random = new SplittableRandom(1);
  private final MemorySegment model = MemorySegment.ofArray(new byte[SIZE]);
  @TempDir Path folder;
  private Path path;
  private Store store;
  private PagedArena arena;

  @BeforeEach
  void fill() {
    path = folder.resolve("s");
    open();
    model.copyFrom(noise(SIZE));
    model.asSlice(0, PAGE).fill((byte) 0).set(JAVA_BYTE, 5, (byte) 1);
    arena.memory().copyFrom(model);
    commit(arena);
    reopen();
    assumeTrue(arena.tryWrite(8, noise(1)), "This kernel refuses forced writes.");
    arena.rollback();
  }

  @AfterEach
  void close() {
    store.close();
  }

  @Test
  void committingThemReadsNoBlockAndARedoGivesTheSame() throws IOException {
    for (int round = 0; round < 3; round++) {
      patchEvery(3);
      long before = readBytes();
      commit(arena);
      assertThat(readBytes() - before).as("index nodes alone").isLessThanOrEqualTo(2 * PAGE);
    }
    path = Files.copy(path, folder.resolve("crashed"));
    assertSurvives();
  }

  @Test
  void aSharedPageMovesAndTheViewKeepsTheOldOne() {
    for (int step : new int[] {50, 2}) { // Few go away; with many, their window gets a new home.
      var old = MemorySegment.ofArray(model.toArray(JAVA_BYTE));
      try (Image view = engine(store).pin(MAIN)) {
        patchEvery(step);
        commit(arena);
        var seen = MemorySegment.ofArray(new byte[SIZE]);
        view.read(0, seen);
        assertThat(seen.mismatch(old)).isEqualTo(-1);
      }
    }
    assertSurvives();
  }

  @Test
  void theyOutlastAFailedCommitAndMixWithOtherWrites() {
    patchEvery(7);
    assertThatThrownBy(() -> arena.commit(tx -> tx.createPaged(MAIN)))
        .isInstanceOf(IllegalArgumentException.class);
    patchEvery(50);
    var commit = arena.commitAsync(tx -> {});
    patchEvery(25);
    commit.join();
    patchEvery(10);
    arena.memory().set(JAVA_BYTE, 11 * PAGE, (byte) 3);
    model.set(JAVA_BYTE, 11 * PAGE, (byte) 3);
    commit(arena);
    assertSurvives();
  }

  @Test
  void oneThatChangesNothingCostsNoSyncAndOneThatLeavesZerosIsKept() {
    long syncs = store.statistics().syncCount();
    patch(MIB, model.asSlice(MIB, 100));
    commit(arena);
    assertThat(store.statistics().syncCount()).isEqualTo(syncs);
    patch(5, MemorySegment.ofArray(new byte[1]));
    commit(arena);
    assertSurvives();
  }

  @Test
  void oneOnADamagedPageIsRefused() throws IOException {
    store.close();
    var bytes = MemorySegment.ofArray(Files.readAllBytes(path));
    long offset = 0;
    while (bytes.asSlice(offset, PAGE).mismatch(model.asSlice(MIB, PAGE)) >= 0) {
      offset += PAGE;
    }
    try (var file = new RandomAccessFile(path.toFile(), "rw")) {
      file.seek(offset + 3000);
      file.write(~model.get(JAVA_BYTE, MIB + 3000));
    }
    open();
    patch(MIB, noise(8));
    assertThatThrownBy(() -> commit(arena))
        .isInstanceOf(StoreCorruptException.class)
        .hasMessageContaining("byte " + MIB);
  }

  private void patchEvery(int pages) {
    for (long at = PAGE; at < SIZE; at += pages * PAGE) {
      MemorySegment bytes = noise(random.nextInt(4, 257));
      long offset = at + random.nextLong(PAGE - bytes.byteSize() + 1);
      model.asSlice(offset).copyFrom(bytes);
      if (!arena.tryWrite(offset, bytes)) {
        arena.memory().asSlice(offset).copyFrom(bytes);
      }
    }
  }

  private void patch(long offset, MemorySegment bytes) {
    assertThat(arena.tryWrite(offset, bytes)).isTrue();
    model.asSlice(offset).copyFrom(bytes);
  }

  private MemorySegment noise(int sizeBytes) {
    var bytes = new byte[sizeBytes];
    random.nextBytes(bytes);
    return MemorySegment.ofArray(bytes);
  }

  private long readBytes() {
    return store.devices().list().getFirst().readBytes();
  }

  private void assertSurvives() {
    reopen();
    assertThat(arena.memory().asSlice(0, SIZE).mismatch(model)).isEqualTo(-1);
    assertSound(store);
  }

  private void reopen() {
    store.close();
    open();
  }

  private void open() {
    store = Store.open(path);
    arena = Fixtures.paged(store, MAIN);
    arena.prepare(0, MIB, false); // Only a mapped window takes forced writes.
    arena.prepare(MIB, MIB, false);
  }
}
