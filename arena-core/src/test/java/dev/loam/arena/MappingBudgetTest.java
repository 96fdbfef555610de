package dev.loam.arena;

import static dev.loam.arena.Fixtures.MAIN;
import static dev.loam.arena.Fixtures.MIB;
import static dev.loam.arena.Fixtures.PAGE;
import static dev.loam.arena.Fixtures.assertSound;
import static dev.loam.arena.Fixtures.commit;
import static dev.loam.arena.Fixtures.engine;
import static dev.loam.arena.Fixtures.paged;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.arena.spi.ArenaName;
import dev.loam.arena.spi.Image;
import dev.loam.arena.spi.PagedArena;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.SplittableRandom;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** The kernel's own count of mappings stays under the budget, and under Loam's estimate. */
class MappingBudgetTest {
  private static final int BUDGET = 16_384;

  /** The JVM starts threads and grows its heap meanwhile. */
  private static final int JVM_SLACK = 200;

  @TempDir Path folder;
  private long baseline;

  @BeforeEach
  void countTheJvmsOwn() throws IOException {
    baseline = kernelCount();
  }

  @ParameterizedTest
  @EnumSource
  @Tag("ci")
  void everyOtherPageInOneCommit(CopyMode mode) throws IOException {
    dirtyEveryOtherPage(mode, 96 * MIB); // One mapping for each page would make 24,576.
  }

  @Tag("long")
  @ParameterizedTest
  @EnumSource
  void everyOtherPageOfTwoGibibytes(CopyMode mode) throws IOException {
    dirtyEveryOtherPage(mode, 2048 * MIB);
  }

  @ParameterizedTest
  @EnumSource
  void manyScatteredCommits(CopyMode mode) throws IOException {
    commitScatteredWrites(mode, 150, 2048 * MIB);
  }

  @Tag("long")
  @ParameterizedTest
  @EnumSource
  void tenThousandScatteredCommits(CopyMode mode) throws IOException {
    commitScatteredWrites(mode, 10_000, 2048 * MIB);
  }

  @Test
  void theBudgetIsSharedByAllHeapsAndViews() throws IOException {
    int windowCount = 3000;
    try (Store store = Store.open(folder.resolve("s"))) {
      PagedArena arena = paged(store, MAIN);
      for (long window = 1; window <= windowCount; window++) {
        arena.memory().set(JAVA_LONG, 2 * window * MIB, window);
      }
      commit(arena);
      var memories = new ArrayList<MemorySegment>();
      memories.add(arena.memory());
      for (int i = 0; i < 3; i++) {
        Image image = engine(store).pin(MAIN);
        memories.add(image.map(0).memory());
      }
      for (int round = 0; round < 2; round++) { // Each of these takes two mappings: 24,000 in all.
        for (MemorySegment memory : memories) {
          for (long window = 1; window <= windowCount; window++) {
            assertThat(memory.get(JAVA_LONG, 2 * window * MIB)).isEqualTo(window);
          }
          assertWithinBudget(store);
        }
      }
      assertSound(store);
    }
  }

  @Tag("long")
  @ParameterizedTest
  @EnumSource
  void moreDirtyWindowsThanTheBudget(CopyMode mode) throws IOException {
    try (Store store = Fixtures.open(folder.resolve("s"), mode)) {
      PagedArena arena = paged(store, MAIN);
      for (long window = 0; window < 9000; window++) {
        arena.memory().set(JAVA_LONG, 2 * window * MIB + 5 * PAGE, window + 1);
      }
      assertWithinBudget(store);
      commit(arena);
      for (long window = 0; window < 9000; window++) {
        assertThat(arena.memory().get(JAVA_LONG, 2 * window * MIB + 5 * PAGE))
            .isEqualTo(window + 1);
      }
      assertWithinBudget(store);
      assertSound(store);
    }
  }

  private void dirtyEveryOtherPage(CopyMode mode, long sizeBytes) throws IOException {
    Path path = folder.resolve("s");
    try (Store store = Fixtures.open(path, mode)) {
      PagedArena arena = paged(store, MAIN);
      for (long salt = 1; salt <= 2; salt++) { // Over nothing, and then over a commit.
        for (long at = 0; at < sizeBytes; at += 2 * PAGE) {
          arena.memory().set(JAVA_LONG, at, at + salt);
          if (at % (sizeBytes / 8) == 0) {
            assertWithinBudget(store);
          }
        }
        assertWithinBudget(store);
        commit(arena);
        assertWithinBudget(store);
      }
    }
    try (Store store = Fixtures.open(path, mode)) {
      MemorySegment memory = paged(store, MAIN).memory();
      for (long at = 0; at < sizeBytes; at += PAGE) {
        assertThat(memory.get(JAVA_LONG, at)).isEqualTo(at / PAGE % 2 == 0 ? at + 2 : 0);
      }
      assertWithinBudget(store);
      assertSound(store);
    }
  }

  private void commitScatteredWrites(CopyMode mode, int commitCount, long sizeBytes)
      throws IOException {
    Path path = folder.resolve("s");
    var random = new SplittableRandom(commitCount);
    var expected = new HashMap<Long, Long>();
    try (Store store = Fixtures.open(path, mode)) {
      PagedArena arena = paged(store, MAIN);
      for (int i = 0; i < commitCount; i++) {
        for (int write = 0; write < 12; write++) {
          long at = random.nextLong(sizeBytes / 8) * 8;
          expected.put(at, random.nextLong());
          arena.memory().set(JAVA_LONG, at, expected.get(at));
        }
        boolean checks = i % (commitCount / 10) == 0;
        var snapshot = new ArenaName("snapshot", "s" + i); // Sends later writes away from home.
        arena.commit(checks ? tx -> tx.copy(MAIN, snapshot) : tx -> {});
        if (checks) {
          assertWithinBudget(store);
        }
      }
      assertWithinBudget(store);
    }
    try (Store store = Fixtures.open(path, mode)) {
      MemorySegment memory = paged(store, MAIN).memory();
      expected.forEach((at, value) -> assertThat(memory.get(JAVA_LONG, at)).isEqualTo(value));
      assertWithinBudget(store);
      assertSound(store);
    }
  }

  private void assertWithinBudget(Store store) throws IOException {
    long estimate = store.statistics().mappingCount();
    assertThat(kernelCount() - baseline).isLessThan(BUDGET).isLessThan(estimate + JVM_SLACK);
    assertThat(estimate).isLessThan(BUDGET);
  }

  private static long kernelCount() throws IOException {
    try (var lines = Files.lines(Path.of("/proc/self/maps"))) {
      return lines.count();
    }
  }
}
