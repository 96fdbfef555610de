package dev.loam.arena;

import static dev.loam.arena.Fixtures.MAIN;
import static dev.loam.arena.Fixtures.MIB;
import static dev.loam.arena.Fixtures.PAGE;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.loam.arena.spi.PagedArena;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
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
    Path group = createGroup(limitBytes);
    try {
      Path output = folder.resolve("output");
      var command =
          new ArrayList<>(
              List.of("sh", "-c", "echo $$ >\"$0/cgroup.procs\" && exec \"$@\"", group.toString()));
      command.addAll(
          Fixtures.java(
              Worker.class,
              folder.resolve("s").toString(),
              mode.name(),
              Long.toString(4 * limitBytes)));
      Process worker =
          new ProcessBuilder(command)
              .redirectErrorStream(true)
              .redirectOutput(output.toFile())
              .start();
      assertThat(worker.waitFor()).as(Files.readString(output)).isZero();
      assertThat(Files.readString(output)).isEqualTo("sound\n");
    } finally {
      Files.delete(group);
    }
  }

  private static Path createGroup(long limitBytes) throws IOException {
    boolean isV1 = Files.isDirectory(Path.of("/sys/fs/cgroup/memory"));
    Path parent = Path.of(isV1 ? "/sys/fs/cgroup/memory" : "/sys/fs/cgroup");
    for (String line : Files.readAllLines(Path.of("/proc/self/cgroup"))) {
      if (isV1 && line.contains(":memory:")) { // Stay within whatever limits this process.
        parent = Path.of(parent + line.substring(line.indexOf('/')));
      }
    }
    assumeTrue(Files.isWritable(parent), "making a memory cgroup needs root");
    Path group = Files.createDirectory(parent.resolve("loam-" + ProcessHandle.current().pid()));
    Files.writeString(
        group.resolve(isV1 ? "memory.limit_in_bytes" : "memory.max"), "" + limitBytes);
    Path noSwap = group.resolve(isV1 ? "memory.swappiness" : "memory.swap.max");
    if (Files.exists(noSwap)) {
      Files.writeString(noSwap, "0");
    }
    return group;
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
