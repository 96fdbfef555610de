package dev.loam.arena.internal.device;

import static dev.loam.arena.Fixtures.MIB;
import static dev.loam.arena.Fixtures.assertSound;
import static java.nio.file.StandardCopyOption.REPLACE_EXISTING;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.arena.DeviceInfo;
import dev.loam.arena.Devices;
import dev.loam.arena.Fixtures;
import dev.loam.arena.Progress;
import dev.loam.arena.Store;
import dev.loam.arena.StoreException;
import dev.loam.arena.internal.os.OsFile;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Starts from a store on three devices, with its data on the second. */
class MembershipTest {
  @TempDir Path folder;

  private Path primary;
  private Path second;
  private Path third;
  private Path aside;

  @BeforeEach
  void createStore() throws IOException {
    Path home = Files.createDirectories(folder.resolve("home/more")).getParent();
    primary = home.resolve("a");
    second = home.resolve("more/b c");
    third = folder.resolve("outside");
    aside = folder.resolve("aside");
    try (Store store = Store.open(primary)) {
      new Workload(store).run(1);
      store.devices().add(second);
      store.devices().add(third);
      store.devices().migrate(primary, second, Long.MAX_VALUE, Progress.NONE);
    }
  }

  @Test
  void aMissingDeviceIsNamed() throws IOException {
    Files.move(second, aside);
    assertRefused(second, "is missing");
    assertThat(second).doesNotExist();
    Files.createFile(second);
    assertRefused(second, "is empty");
    putBack(second);
  }

  @Test
  void aSwappedDeviceIsNamed() throws IOException {
    Files.move(second, aside);
    Files.copy(third, second);
    assertRefused(second, "was swapped");
    putBack(second);
  }

  @Test
  void aForeignDeviceIsNamedAndUntouched() throws IOException {
    Files.move(second, aside);
    Files.writeString(second, "notes");
    assertRefused(second, "is not a Loam device");
    assertThat(second).hasContent("notes");
    Files.delete(second);
    Store.open(second).close();
    assertRefused(second, "belongs to another store");
    putBack(second);
  }

  @Test
  void aStaleDeviceIsNamed() throws IOException {
    Path oldPrimary = Files.copy(primary, folder.resolve("old primary"));
    Path oldSecond = Files.copy(second, folder.resolve("old second"));
    for (int i = 0; i < 2; i++) {
      try (Store store = Store.open(primary)) {
        Fixtures.engine(store).transact(tx -> tx.putProperty("touched", new byte[1]));
      }
    }
    Files.move(second, aside);
    Files.move(oldSecond, second);
    assertRefused(second, "is an older copy");
    putBack(second);
    Files.move(primary, aside);
    Files.move(oldPrimary, primary);
    assertRefused(second, "is newer than the primary");
    putBack(primary);
  }

  @Test
  void aDeviceThatIsCutShortIsNamed() throws IOException {
    Files.copy(second, aside);
    try (OsFile file = OsFile.open(second, OsFile.Access.WRITE)) {
      file.truncate(MIB);
    }
    assertRefused(second, "is cut short");
    putBack(second);
  }

  @Test
  void aStoreWorksOnWhenItsFolderMoves() throws IOException {
    Path moved = Files.move(folder.resolve("home"), folder.resolve("moved"));
    Path link = Files.createSymbolicLink(folder.resolve("link"), moved.resolve("a"));
    try (Store store = Store.open(link)) {
      assertThat(store.devices().list())
          .extracting(DeviceInfo::path)
          .containsExactly(link, moved.resolve("more/b c"), third);
      new Workload(store).run(1);
      assertThat(Workload.verify(store)).isEqualTo(2);
    }
  }

  @Test
  void aRemovedDeviceIsNotNeededAndMayReturn() throws IOException {
    try (Store store = Store.open(primary)) {
      store.devices().drain(second, Progress.NONE);
      store.devices().remove(second);
      store.devices().add(second);
      store.devices().remove(second);
    }
    Files.delete(second);
    try (Store store = Store.open(primary)) {
      assertThat(store.devices().list()).hasSize(2);
      assertThat(Workload.verify(store)).isOne();
    }
  }

  @Test
  void senselessRequestsAreRefused() throws IOException {
    assertThatThrownBy(() -> Store.open(second)).hasMessageContaining("by its primary device");
    Files.writeString(aside, "notes");
    try (Store store = Store.open(primary);
        Store reader = Fixtures.openReadOnly(primary)) {
      Devices devices = store.devices();
      assertThatThrownBy(() -> devices.add(aside)).hasMessageContaining("may hold data");
      assertThatThrownBy(() -> devices.formatAndAdd(aside)).hasMessageContaining("may hold data");
      assertThat(aside).hasContent("notes");
      assertThatThrownBy(() -> devices.add(second)).hasMessageContaining("already has");
      assertThatThrownBy(() -> devices.add(folder)).hasMessageContaining("is a folder");
      assertThatThrownBy(() -> devices.add(folder.resolve("no/such")))
          .hasMessageContaining("folder does not exist");
      assertThatThrownBy(() -> devices.remove(primary)).hasMessageContaining("only be drained");
      assertThatIllegalArgumentException()
          .isThrownBy(() -> devices.drain(aside, Progress.NONE))
          .withMessageContaining("has no device");
      assertThatIllegalArgumentException()
          .isThrownBy(() -> devices.migrate(second, second, MIB, Progress.NONE));
      assertThatIllegalArgumentException()
          .isThrownBy(() -> devices.migrate(second, third, -MIB, Progress.NONE));
      assertThatThrownBy(() -> reader.devices().drain(second, Progress.NONE))
          .isInstanceOf(UnsupportedOperationException.class);
      devices.drain(third, Progress.NONE);
      devices.drain(primary, Progress.NONE);
      assertThatThrownBy(() -> devices.drain(second, Progress.NONE))
          .hasMessageContaining("no other device");
      assertSound(store);
    }
  }

  @Test
  void theNumberOfDevicesAndTheLengthOfTheirPathsAreLimited() throws IOException {
    try (Store store = Store.open(primary)) {
      Path deep = Files.createDirectories(folder.resolve(("d".repeat(199) + "/").repeat(10)));
      store.devices().add(deep.resolve("x"));
      assertThatThrownBy(() -> store.devices().add(deep.resolve("y")))
          .hasMessageContaining("shorter path");
      for (int i = 4; i < Volume.MAX_DEVICES; i++) {
        store.devices().add(primary.resolveSibling("n" + i));
      }
      assertThatThrownBy(() -> store.devices().add(aside)).hasMessageContaining("at most 16");
      assertThat(aside).doesNotExist();
    }
    try (Store store = Store.open(primary)) {
      assertThat(store.devices().list()).hasSize(Volume.MAX_DEVICES);
      assertSound(store);
    }
  }

  @Test
  void aMistypedBlockDeviceDoesNotBecomeAFile() {
    assertThat(DeviceOpener.holdsDeviceNodes(Path.of("/dev"))).isTrue();
    assertThat(DeviceOpener.holdsDeviceNodes(Path.of("/dev/disk/by-id"))).isTrue();
    assertThat(DeviceOpener.holdsDeviceNodes(Path.of("/dev/shm/app"))).isFalse();
    assertThat(DeviceOpener.holdsDeviceNodes(Path.of("/devices"))).isFalse();
  }

  private void assertRefused(Path device, String fault) {
    assertThatThrownBy(() -> Store.open(primary))
        .isInstanceOf(StoreException.class)
        .hasMessageContainingAll(device.toString(), fault);
    assertThatThrownBy(() -> Fixtures.openReadOnly(primary))
        .isInstanceOf(StoreException.class)
        .hasMessageContainingAll(device.toString(), fault);
  }

  private void putBack(Path device) throws IOException {
    Files.move(aside, device, REPLACE_EXISTING);
    try (Store store = Store.open(primary)) {
      assertThat(Workload.verify(store)).isOne();
    }
  }
}
