package dev.loam.arena.internal.device;

import static dev.loam.arena.Fixtures.MIB;
import static dev.loam.arena.Fixtures.assertSound;
import static dev.loam.arena.Fixtures.commit;
import static dev.loam.arena.Fixtures.engine;
import static dev.loam.arena.Fixtures.paged;
import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.arena.CopyMode;
import dev.loam.arena.DeviceInfo;
import dev.loam.arena.Fixtures;
import dev.loam.arena.Progress;
import dev.loam.arena.Store;
import dev.loam.arena.StoreFormatException;
import dev.loam.arena.StoreFullException;
import dev.loam.arena.StoreLockedException;
import dev.loam.arena.internal.os.OsFile;
import dev.loam.arena.spi.ArenaName;
import dev.loam.arena.spi.PagedArena;
import dev.loam.arena.spi.Tape;
import dev.loam.testing.Command;
import dev.loam.testing.LoopDevice;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

class BlockDeviceTest {
  private static final ArenaName FILLER = new ArenaName("heap", "filler");

  @TempDir Path folder;

  @Test
  void isRefusedAndUntouchedUnlessFormattingIsAskedFor() throws IOException {
    try (var loop = loop(16, 512);
        Store other = Store.open(folder.resolve("s"))) {
      byte[] before = Files.readAllBytes(loop.path());
      assertThatThrownBy(() -> Store.open(loop.path()))
          .isInstanceOf(StoreFormatException.class)
          .hasMessageContainingAll(loop.path().toString(), "formatted only on request");
      assertThatThrownBy(() -> Fixtures.openReadOnly(loop.path()))
          .isInstanceOf(StoreFormatException.class);
      assertThatThrownBy(() -> other.devices().add(loop.path()))
          .hasMessageContainingAll(loop.path().toString(), "Ask for it to be formatted");
      assertThat(Arrays.mismatch(Files.readAllBytes(loop.path()), before)).isNegative();
      assertThat(other.devices().list()).hasSize(1);
      assertSound(other);
    }
  }

  @Test
  void oneThatIsTooSmallIsRefusedAndUntouched() throws IOException {
    try (var loop = loop(2, 512)) {
      byte[] before = Files.readAllBytes(loop.path());
      assertThatThrownBy(() -> format(loop, CopyMode.LAZY)).hasMessageContaining("at least 16 MiB");
      assertThat(Arrays.mismatch(Files.readAllBytes(loop.path()), before)).isNegative();
    }
  }

  @ParameterizedTest
  @CsvSource({"IMMEDIATE, 512", "LAZY, 4096", "KERNEL, 4096"})
  void holdsAStore(CopyMode mode, int sectorBytes) throws IOException {
    try (var loop = loop(32, sectorBytes)) {
      Path cut = folder.resolve("cut");
      try (Store store = format(loop, mode)) {
        new Workload(store).run(Workload.CYCLE + 2).verifyMapped();
        DeviceInfo device = store.devices().list().getFirst();
        assertThat(device.kind()).isEqualTo(DeviceInfo.Kind.BLOCK);
        assertThat(device.capacityBytes()).isEqualTo(32 * MIB);
        try (Store reader = Fixtures.openReadOnly(loop.path())) {
          assertThat(Workload.verify(reader)).isEqualTo(Workload.CYCLE + 2);
        }
        Files.copy(loop.backing(), cut); // Lacks what is still in the device's page cache.
      }
      try (Store reopened = format(loop, mode); // Asking again formats nothing.
          Store recovered = Store.open(cut)) {
        assertThat(Workload.verify(reopened)).isEqualTo(Workload.CYCLE + 2);
        assertThat(Workload.verify(recovered)).isEqualTo(Workload.CYCLE + 2);
      }
    }
  }

  @Test
  void joinsAndLeavesAStoreOfFiles() throws IOException {
    Path path = folder.resolve("s");
    try (var loop = loop(32, 512)) {
      try (Store store = Store.open(path)) {
        var workload = new Workload(store).run(3);
        store.devices().formatAndAdd(loop.path());
        store.devices().drain(path, Progress.NONE);
        workload.run(3).verifyMapped();
      }
      assertThat(Files.size(path)).isEqualTo(MIB);
      try (Store store = Store.open(path)) {
        assertThat(Workload.verify(store)).isEqualTo(6);
        store.devices().cancelDrain(path);
        store.devices().drain(loop.path(), Progress.NONE);
        store.devices().remove(loop.path());
        assertThat(diskBytes(loop)).isLessThanOrEqualTo(MIB);
        assertThat(Workload.verify(store)).isEqualTo(6);
      }
    }
  }

  @Test
  void formattingAndDeletingDiscard() throws IOException {
    try (var loop = loop(32, 4096);
        Store store = format(loop, CopyMode.LAZY)) {
      assertThat(diskBytes(loop)).isLessThan(5 * MIB);
      PagedArena arena = paged(store, FILLER);
      arena.memory().asSlice(0, 8 * MIB).fill((byte) 1);
      commit(arena);
      long filledBytes = diskBytes(loop);
      engine(store).transact(tx -> tx.delete(FILLER));
      assertThat(filledBytes - diskBytes(loop)).isGreaterThan(7 * MIB);
      assertSound(store);
    }
  }

  @Test
  void oneThatIsMountedOrOpenIsRefused() throws IOException {
    try (var loop = loop(16, 512);
        Store other = Store.open(folder.resolve("s"))) {
      Path mount = Files.createDirectory(folder.resolve("mount"));
      Command.of("mkfs.ext4", "-q", "-F", loop.path()).run().assertSuccess();
      Command.of("mount", loop.path(), mount).run().assertSuccess();
      try {
        assertIsBusy(loop, other);
      } finally {
        Command.of("umount", mount).run().assertSuccess();
      }
      Command.of("e2fsck", "-f", "-n", loop.path()).run().assertSuccess();
      try (Store store = format(loop, CopyMode.LAZY)) {
        assertIsBusy(loop, other);
        assertSound(store);
      }
    }
  }

  @ParameterizedTest
  @EnumSource
  void aFullOneReopensAndDeletingMakesRoom(CopyMode mode) throws IOException {
    try (var loop = loop(16, 512)) {
      long filledBytes;
      try (Store store = format(loop, mode)) {
        Tape tape = Fixtures.tape(store, Fixtures.TAPE);
        filledBytes = fill(store);
        assertThat(filledBytes).isGreaterThan(8 * MIB);
        assertThatThrownBy(() -> tape.reserve(1)).isInstanceOf(StoreFullException.class);
      }
      try (Store store = Fixtures.open(loop.path(), mode)) {
        PagedArena arena = paged(store, FILLER);
        assertThat(arena.memory().get(JAVA_BYTE, filledBytes - 1)).isOne();
        assertThat(arena.memory().get(JAVA_BYTE, filledBytes)).isZero();
        assertSound(store);
        engine(store).transact(tx -> tx.delete(FILLER));
        assertThat(fill(store)).isGreaterThanOrEqualTo(filledBytes - MIB);
        assertSound(store);
      }
    }
  }

  @Test
  void aFullOneIsRelievedByAnotherDevice() throws IOException {
    try (var loop = loop(16, 512);
        Store store = format(loop, CopyMode.LAZY)) {
      long filledBytes = fill(store);
      store.devices().add(folder.resolve("more"));
      PagedArena arena = paged(store, FILLER);
      arena.memory().asSlice(filledBytes, 2 * MIB).fill((byte) 1);
      commit(arena);
      assertSound(store);
    }
  }

  @Test
  void aDrainWithNoRoomFailsAndCanBeCancelled() throws IOException {
    try (var loop = loop(16, 512);
        Store store = Store.open(folder.resolve("s"))) {
      PagedArena arena = paged(store, FILLER);
      arena.memory().asSlice(0, 16 * MIB).fill((byte) 1);
      commit(arena);
      store.devices().formatAndAdd(loop.path());
      assertThatThrownBy(() -> store.devices().drain(store.path(), Progress.NONE))
          .isInstanceOf(StoreFullException.class);
      assertThatThrownBy(
              () -> store.devices().migrate(store.path(), loop.path(), 16 * MIB, Progress.NONE))
          .isInstanceOf(StoreFullException.class);
      store.devices().cancelDrain(store.path());
      arena.memory().asSlice(16 * MIB, MIB).fill((byte) 1);
      commit(arena);
      assertSound(store);
    }
  }

  private static void assertIsBusy(LoopDevice loop, Store other) {
    assertThatThrownBy(() -> format(loop, CopyMode.LAZY))
        .isInstanceOf(StoreLockedException.class)
        .hasMessageContaining(loop.path() + " is mounted, or open for writing elsewhere");
    assertThatThrownBy(() -> other.devices().formatAndAdd(loop.path()))
        .isInstanceOf(StoreLockedException.class);
  }

  /** Commits windows until there is no room, and returns how much was committed. */
  private static long fill(Store store) {
    try (PagedArena arena = paged(store, FILLER)) {
      for (long offset = 0; offset < 16 * MIB; offset += MIB) {
        arena.memory().asSlice(offset, MIB).fill((byte) 1);
        try {
          commit(arena);
        } catch (StoreFullException full) {
          return offset;
        }
      }
    }
    throw new AssertionError("The device never filled.");
  }

  /** Makes a device that is full of old data, as a used disk is. */
  private LoopDevice loop(int sizeMebibytes, int sectorBytes) throws IOException {
    var leftovers = new byte[sizeMebibytes << 20];
    Arrays.fill(leftovers, (byte) 0x5a);
    return LoopDevice.over(Files.write(folder.resolve("backing"), leftovers), sectorBytes);
  }

  /** Returns the space that the backing file takes. */
  private static long diskBytes(LoopDevice loop) {
    try (OsFile file = OsFile.open(loop.backing(), OsFile.Access.READ)) {
      return file.status().diskBytes();
    }
  }

  private static Store format(LoopDevice loop, CopyMode mode) {
    return Store.open(loop.path(), Workload.options(mode).withFormatDevice(true));
  }
}
