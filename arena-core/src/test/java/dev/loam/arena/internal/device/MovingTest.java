package dev.loam.arena.internal.device;

import static dev.loam.arena.Fixtures.MIB;
import static dev.loam.arena.Fixtures.PAGE;
import static dev.loam.arena.Fixtures.commit;
import static dev.loam.arena.Fixtures.engine;
import static dev.loam.arena.Fixtures.paged;
import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.arena.CopyMode;
import dev.loam.arena.DeviceInfo;
import dev.loam.arena.DeviceInfo.SegmentUse;
import dev.loam.arena.Fixtures;
import dev.loam.arena.Progress;
import dev.loam.arena.Store;
import dev.loam.arena.StoreException;
import dev.loam.arena.spi.ArenaName;
import dev.loam.arena.spi.Image;
import dev.loam.arena.spi.PagedArena;
import dev.loam.arena.spi.Tape;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Migrating and draining a store that is in use. */
@Timeout(300)
class MovingTest {
  private static final ArenaName STILL = new ArenaName("heap", "still");
  private static final ArenaName COUNTING = new ArenaName("tape", "counting");

  @TempDir Path folder;

  private final AtomicBoolean isStopped = new AtomicBoolean();

  @ParameterizedTest
  @EnumSource
  void devicesComeAndGoWhileOtherThreadsWork(CopyMode mode) throws IOException {
    int step;
    try (Store store = open(mode)) {
      MemorySegment still = fill(store, 2).memory();
      var workload = new Workload(store).run(1);
      Tape tape = Fixtures.tape(store, COUNTING);
      var appendedBytes = new AtomicLong();
      List<CompletableFuture<Void>> others =
          List.of(
              repeat(() -> workload.run(1).verifyMapped()),
              repeat(() -> assertIsFilled(still, 2)),
              repeat(() -> appendedBytes.set(append(store, tape, appendedBytes.get()))));
      try {
        Path last = store.path();
        for (String name : List.of("b", "c")) {
          Path next = folder.resolve(name);
          store.devices().add(next);
          assertThat(store.devices().migrate(last, next, 2 * MIB, Progress.NONE)).isPositive();
          store.devices().drain(last, Progress.NONE);
          assertThat(infoOf(store, last).usedBytes()).isZero();
          last = next;
        }
        store.devices().remove(folder.resolve("b"));
        Files.delete(folder.resolve("b"));
      } finally {
        isStopped.set(true);
        others.forEach(CompletableFuture::join);
      }
      engine(store).transact(tx -> tx.extend(tape, appendedBytes.get()));
      step = workload.step();
    }
    try (Store store = open(mode)) {
      assertThat(Workload.verify(store)).isEqualTo(step);
      assertIsFilled(paged(store, STILL).memory(), 2);
      Tape tape = Fixtures.tape(store, COUNTING);
      assertThat(tape.durableBytes()).isPositive();
      long offset = 0;
      while (offset < tape.durableBytes() && tape.memory().get(JAVA_LONG, offset) == ~offset) {
        offset += 8;
      }
      assertThat(offset).isEqualTo(tape.durableBytes());
    }
  }

  @ParameterizedTest
  @EnumSource
  void uncommittedPagesAndOpenImagesLeaveWithTheRest(CopyMode mode) throws IOException {
    Path second = folder.resolve("b");
    try (Store store = open(mode)) {
      store.devices().add(second);
      store.devices().drain(store.path(), Progress.NONE);
      fill(store, 2);
      var workload = new Workload(store).run(1);
      try (Image image = engine(store).pin(STILL)) {
        MemorySegment view = image.map(0).memory();
        assertIsFilled(view, 2);
        engine(store).transact(tx -> tx.delete(STILL));
        workload.change();
        assertThat(infoOf(store, second).segments()).contains(SegmentUse.RESERVED);
        store.devices().cancelDrain(store.path());
        store.devices().drain(second, Progress.NONE);
        store.devices().remove(second);
        assertThat(Files.size(second)).isEqualTo(MIB);
        assertIsFilled(view, 2);
      }
      workload.commit();
      workload.verifyMapped();
      assertThat(Workload.verify(store)).isEqualTo(2);
    }
  }

  @Test
  void aDrainMovesWhatACommitPutsOnTheDeviceBehindIt() {
    try (Store store = open(CopyMode.IMMEDIATE)) {
      var workload = new Workload(store).run(1);
      workload.change();
      store.devices().add(folder.resolve("b"));
      var reports = new ArrayList<Long>();
      store
          .devices()
          .drain(
              store.path(),
              (doneBytes, totalBytes) -> {
                if (reports.contains(doneBytes) && workload.step() == 1) {
                  workload.commit(); // The last segment has left, but not the spilled pages.
                }
                reports.add(doneBytes);
              });
      assertThat(infoOf(store, store.path()).usedBytes()).isZero();
      assertThat(Workload.verify(store)).isEqualTo(2);
    }
  }

  @ParameterizedTest(name = "by commits alone: {0}")
  @ValueSource(booleans = {true, false})
  void anInterruptedDrainResumes(boolean byCommits) {
    try (Store store = open(CopyMode.LAZY)) {
      PagedArena arena = paged(store, STILL);
      for (long window = 0; window < 24; window++) {
        arena.memory().asSlice(window * MIB, MIB / 2).fill((byte) 1);
      }
      commit(arena);
      store.devices().add(folder.resolve("b"));
      Progress stop =
          (doneBytes, totalBytes) -> {
            throw new CancellationException();
          };
      assertThatThrownBy(() -> store.devices().drain(store.path(), stop))
          .isInstanceOf(CancellationException.class);
    }
    try (Store store = open(CopyMode.LAZY)) {
      assertThat(infoOf(store, store.path()).isDraining()).isTrue();
      assertThat(infoOf(store, store.path()).usedBytes()).isPositive();
      PagedArena arena = paged(store, STILL);
      for (int i = 0; byCommits && i < 100 && infoOf(store, store.path()).usedBytes() > 0; i++) {
        arena.memory().asSlice(0, 16 * PAGE).fill((byte) i);
        commit(arena);
      }
      if (!byCommits) {
        store.devices().drain(store.path(), Progress.NONE);
      }
      assertThat(infoOf(store, store.path()).usedBytes()).isZero();
      for (long window = 1; window < 24; window++) {
        assertThat(arena.memory().get(JAVA_BYTE, window * MIB)).isOne();
      }
      Fixtures.assertSound(store);
    }
  }

  @Test
  void aReaderKeepsADrainedDeviceInTheStore() {
    Path second = folder.resolve("b");
    try (Store store = open(CopyMode.LAZY)) {
      fill(store, 2);
      store.devices().add(second);
      store.devices().migrate(store.path(), second, Long.MAX_VALUE, Progress.NONE);
      try (Store reader = Fixtures.openReadOnly(store.path());
          Image image = engine(reader).pin(STILL)) {
        MemorySegment view = image.map(0).memory();
        store.devices().drain(second, Progress.NONE);
        assertThatThrownBy(() -> store.devices().remove(second))
            .hasMessageContaining("close readers");
        assertIsFilled(view, 2);
      }
      store.devices().remove(second);
      Fixtures.assertSound(store);
    }
  }

  @Test
  void eachDeviceReportsItsUseAndTraffic() {
    Path second = folder.resolve("b");
    try (Store store = open(CopyMode.LAZY)) {
      fill(store, 3);
      store.devices().add(second);
      List<DeviceInfo> before = store.devices().list();
      assertThat(store.devices().migrate(store.path(), second, 2 * MIB + 1, Progress.NONE))
          .isEqualTo(2 * MIB);
      List<DeviceInfo> after = store.devices().list();
      assertThat(after).extracting(DeviceInfo::path).containsExactly(store.path(), second);
      assertThat(after).extracting(DeviceInfo::isPrimary).containsExactly(true, false);
      assertThat(after.get(0).usedBytes()).isLessThan(before.get(0).usedBytes());
      assertThat(after.get(1).usedBytes()).isEqualTo(before.get(1).usedBytes() + 2 * MIB);
      assertThat(after.get(0).readBytes() - before.get(0).readBytes()).isGreaterThan(MIB);
      assertThat(after.get(1).writtenBytes() - before.get(1).writtenBytes()).isGreaterThan(MIB);
      assertThat(after.get(1).capacityBytes()).isGreaterThan(after.get(1).usedBytes());
      assertThat(after.get(1).segments()).startsWith(SegmentUse.HEADER).contains(SegmentUse.HEAP);

      assertThatThrownBy(() -> store.devices().remove(second))
          .isInstanceOf(StoreException.class)
          .hasMessageContainingAll(second.toString(), "2 MiB of live data", "Drain it first");
      Fixtures.assertSound(store);
    }
  }

  private Store open(CopyMode mode) {
    return Store.open(folder.resolve("a"), Workload.options(mode));
  }

  private CompletableFuture<Void> repeat(Runnable action) {
    return CompletableFuture.runAsync(
        () -> {
          do {
            action.run();
            LockSupport.parkNanos(200_000);
          } while (!isStopped.get());
        },
        task -> new Thread(task).start());
  }

  /** Appends a few words that tell their offsets, and now and then makes them durable. */
  private static long append(Store store, Tape tape, long from) {
    long to = from + 1000;
    tape.reserve(to);
    for (long offset = from; offset < to; offset += 8) {
      tape.memory().set(JAVA_LONG, offset, ~offset);
    }
    if (to % 50_000 == 0) {
      engine(store).transact(tx -> tx.extend(tape, to));
    }
    return to;
  }

  private static PagedArena fill(Store store, int windowCount) {
    PagedArena arena = paged(store, STILL);
    arena.memory().asSlice(0, windowCount * MIB).fill((byte) 1);
    commit(arena);
    return arena;
  }

  private static void assertIsFilled(MemorySegment memory, int windowCount) {
    int sum = 0;
    for (long offset = 0; offset < windowCount * MIB; offset += PAGE) {
      sum += memory.get(JAVA_BYTE, offset) == 1 ? 1 : 0;
    }
    assertThat(sum).isEqualTo(windowCount * Places.SLOT_BLOCKS);
  }

  private static DeviceInfo infoOf(Store store, Path path) {
    return store.devices().list().stream()
        .filter(device -> device.path().equals(path))
        .findFirst()
        .orElseThrow();
  }
}
