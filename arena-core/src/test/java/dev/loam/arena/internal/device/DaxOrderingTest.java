package dev.loam.arena.internal.device;

import static dev.loam.arena.Fixtures.MIB;
import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.arena.CopyMode;
import dev.loam.arena.DeviceInfo;
import dev.loam.arena.Progress;
import dev.loam.arena.Store;
import dev.loam.arena.StoreException;
import dev.loam.arena.internal.device.SimulatedMemory.Omission;
import dev.loam.arena.internal.engine.Opener;
import dev.loam.arena.internal.os.NativeBuffer;
import dev.loam.arena.internal.os.OsFile;
import dev.loam.arena.spi.Stores;
import dev.loam.testing.Folders;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.BooleanSupplier;
import java.util.function.IntPredicate;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/** Cuts the power of simulated persistent memory, and recovers a store from what is left. */
class DaxOrderingTest {
  private static final int STRIDE = 30;

  @TempDir Path folder;

  private final Map<Path, SimulatedMemory> memories = new HashMap<>();
  private final List<String> faults = new ArrayList<>();
  private final Random random = new Random(1);
  private Omission omission = Omission.NOTHING;
  private IntPredicate cutsAtFence = fence -> false;
  private int fenceCount;
  private int acknowledged;

  @ParameterizedTest
  @CsvSource({"IMMEDIATE, 0", "LAZY, 10", "KERNEL, 20"})
  void aCutAtSomeFencesLosesNothingAcknowledged(CopyMode mode, int firstFence) {
    cutsAtFence = fence -> fence % STRIDE == firstFence;
    liveAWholeLife(mode);
    assertThat(faults).isEmpty();
  }

  @Tag("long")
  @ParameterizedTest
  @EnumSource
  void aCutAtAnyFenceLosesNothingAcknowledged(CopyMode mode) {
    cutsAtFence = fence -> true;
    liveAWholeLife(mode);
    assertThat(faults).isEmpty();
    System.out.println(mode + ": cut twice at each of " + fenceCount + " fences");
  }

  @Test
  void aCutWhileAStoreIsCreatedLeavesOneThatOpens() {
    cutsAtFence = fence -> true;
    open(CopyMode.LAZY).close();
    assertThat(fenceCount).isPositive();
    assertThat(faults).isEmpty();
  }

  @ParameterizedTest
  @EnumSource(mode = EnumSource.Mode.EXCLUDE, names = "NOTHING")
  void leavingAStepOutLosesData(Omission omitted) {
    omission = omitted;
    try (Store store = open(CopyMode.IMMEDIATE)) {
      var workload = new Workload(store);
      while (faults.isEmpty() && workload.step() < 2 * Workload.CYCLE) {
        takeSteps(workload, 1);
      }
    }
    assertThat(faults).isNotEmpty();
  }

  @Test
  void aSyncCoversWhatAnotherThreadWrote() throws IOException, InterruptedException {
    Path path = folder.resolve("a");
    try (Device device = openSimulated(path, OsFile.Access.CREATE);
        var ones = new NativeBuffer(Places.BLOCK_BYTES)) {
      device.allocate(0, Places.BLOCK_BYTES);
      Thread.ofVirtual().start(() -> device.write(0, ones.bytes().fill((byte) 1))).join();
      device.sync();
      memories.values().forEach(memory -> memory.writeRemains(folder.resolve("b"), () -> false));
    }
    assertThat(Files.readAllBytes(folder.resolve("b"))).containsOnly(1);
  }

  @Test
  void anOrdinaryFileSystemIsNotTakenForDax() {
    try (Device device = DeviceOpener.SYSTEM.open(folder.resolve("a"), OsFile.Access.CREATE)) {
      assertThat(device.kind()).isEqualTo(DeviceInfo.Kind.FILE);
    }
  }

  private void liveAWholeLife(CopyMode mode) {
    Path second = folder.resolve("b");
    try (Store store = open(mode)) {
      var workload = new Workload(store);
      takeSteps(workload, Workload.CYCLE + 1);
      store.devices().add(second);
      store.devices().migrate(store.path(), second, 2 * MIB, Progress.NONE);
      workload.change(); // Spills, so that the drain has uncommitted pages to move.
      store.devices().drain(store.path(), Progress.NONE);
      workload.commit();
      acknowledged = workload.step();
      takeSteps(workload, 1);
      store.compact();
      assertThat(store.statistics().checkpointCount()).isGreaterThan(3);
      assertThat(store.statistics().movedBytes()).isGreaterThan(3 * MIB);
      assertThat(Workload.verify(store)).isEqualTo(acknowledged);
    }
  }

  private void takeSteps(Workload workload, int count) {
    for (int i = 0; i < count; i++) {
      acknowledged = workload.run(1).step();
      cut(() -> false);
    }
  }

  private Store open(CopyMode mode) {
    return Stores.storeOf(
        Opener.open(folder.resolve("a"), Workload.options(mode), this::openSimulated));
  }

  private Device openSimulated(Path path, OsFile.Access access) {
    OsFile file = OsFile.open(path, access);
    var memory = new SimulatedMemory(file, omission, this::beforeFence);
    memories.put(path.getFileName(), memory);
    return new DaxDevice(file, memory);
  }

  private void beforeFence() {
    if (cutsAtFence.test(fenceCount++)) {
      cut(() -> false);
      cut(random::nextBoolean);
    }
  }

  private void cut(BooleanSupplier wasEvicted) {
    Path remains = folder.resolve("remains");
    try {
      Files.createDirectory(remains);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    memories.forEach((name, memory) -> memory.writeRemains(remains.resolve(name), wasEvicted));
    DeviceOpener uncut =
        (path, access) -> {
          OsFile file = OsFile.open(path, access);
          return new DaxDevice(file, new SimulatedMemory(file, Omission.NOTHING, () -> {}));
        };
    try (Store store =
        Stores.storeOf(Opener.open(remains.resolve("a"), Workload.options(CopyMode.LAZY), uncut))) {
      assertThat(Workload.verify(store)).isBetween(acknowledged, acknowledged + 1);
      if (acknowledged > 0) {
        new Workload(store).verifyMapped(); // A mapping shows holes as the file has them.
      }
    } catch (StoreException | AssertionError e) {
      faults.add("At fence " + fenceCount + ", after step " + acknowledged + ": " + e);
    } finally {
      Folders.delete(remains);
    }
  }
}
