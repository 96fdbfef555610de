package dev.loam.arena;

import static dev.loam.arena.Fixtures.MAIN;
import static dev.loam.arena.Fixtures.MIB;
import static dev.loam.arena.Fixtures.PAGE;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.arena.spi.PagedArena;
import dev.loam.testing.MemoryGroup;
import java.lang.foreign.MemorySegment;
import java.nio.file.Path;
import java.util.List;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** A process in a memory cgroup, with no swap, works on a heap four times its limit. */
class SmallMemoryTest {
  @TempDir Path folder;

  @ParameterizedTest
  @EnumSource
  @Tag("ci")
  void aCommitMayBeLargerThanMemory(CopyMode mode) throws Exception {
    run(mode, 112 * MIB);
  }

  @Tag("long")
  @ParameterizedTest
  @EnumSource
  void andAtALargerSize(CopyMode mode) throws Exception {
    run(mode, 512 * MIB);
  }

  private void run(CopyMode mode, long limitBytes) throws Exception {
    try (var group = MemoryGroup.limitedTo(limitBytes)) {
      Process worker =
          group.jvm().light().start(Worker.class, folder.resolve("s"), mode.name(), 4 * limitBytes);
      String output = worker.inputReader().readAllAsString();
      assertThat(worker.waitFor()).as(output).isZero();
      assertThat(output).isEqualTo("sound\n");
    }
  }

  /** Fills the heap in one commit, changes it at random in others, and reads it all back. */
  static final class Worker {
    private Worker() {}

    public static void main(String[] arguments) {
      long sizeBytes = Long.parseLong(arguments[2]);
      try (Store store = Fixtures.open(Path.of(arguments[0]), CopyMode.valueOf(arguments[1]))) {
        PagedArena arena = Fixtures.paged(store, MAIN);
        MemorySegment memory = arena.memory();
        for (long at = 0; at < sizeBytes; at += PAGE) {
          memory.set(JAVA_LONG, at, at + 1);
        }
        Fixtures.commit(arena);
        arena.advise(0, sizeBytes, AccessHint.RANDOM);
        var random = new SplittableRandom(1);
        int writeCount = 2000;
        for (int i = 1; i <= writeCount; i++) {
          long at = random.nextLong(sizeBytes / PAGE) * PAGE + 8;
          memory.set(JAVA_LONG, at, memory.get(JAVA_LONG, at) + 1);
          if (i % 500 == 0) {
            Fixtures.commit(arena);
          }
        }
        arena.advise(0, sizeBytes, AccessHint.SEQUENTIAL);
        long found = 0;
        for (long at = 0; at < sizeBytes; at += PAGE) {
          if (memory.get(JAVA_LONG, at) != at + 1) {
            throw new AssertionError("wrong value at " + at);
          }
          found += memory.get(JAVA_LONG, at + 8);
        }
        List<String> problems = store.check().problems();
        System.out.println(
            found == writeCount && problems.isEmpty() ? "sound" : found + " " + problems);
      }
    }
  }
}
