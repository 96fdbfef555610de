package dev.loam.simulation.faults;

import static java.nio.file.StandardCopyOption.REPLACE_EXISTING;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.allocator.Heap;
import dev.loam.arena.Store;
import dev.loam.arena.StoreException;
import dev.loam.arena.StoreFailedException;
import dev.loam.arena.StoreOptions;
import dev.loam.eventlog.EventLog;
import dev.loam.testing.ChildJvm;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The path of an open store stops leading to the file, the locks or the pages that it has. */
class OtherFileTest {
  private static final StoreOptions READ_ONLY = StoreOptions.defaults().withReadOnly(true);

  @TempDir Path folder;

  @ParameterizedTest
  @ValueSource(strings = {"deleted", "replaced"})
  void aWriterWhoseFileIsGoneSaysSoAndCanBeRescued(String how) throws Exception {
    Path path = folder.resolve("s");
    Store.open(folder.resolve("other")).close();
    Store store = Store.open(path);
    Heap heap = Heap.of(store);
    heap.write(() -> heap.setLastEvent(1));
    if (how.equals("deleted")) {
      Files.delete(path);
    } else {
      Files.move(folder.resolve("other"), path, REPLACE_EXISTING);
    }
    Thread.sleep(150);
    var refusal =
        org.junit.jupiter.api.Assertions.assertThrows(
            StoreFailedException.class, () -> heap.write(() -> heap.setLastEvent(2)));
    assertThat(refusal).hasMessageContaining(path + " was " + how);
    assertThat(store.check().problems()).containsExactly(refusal.getMessage());
    Files.copy(
        Path.of(refusal.getMessage().replaceAll(".* copy (.*)\\.$", "$1")),
        folder.resolve("rescued"));
    assertThatThrownBy(store::close).hasMessage(refusal.getMessage());
    try (Store rescued = Store.open(folder.resolve("rescued"))) {
      assertThat(Heap.of(rescued).lastEvent()).isEqualTo(1);
    }
  }

  @Test
  void aDeletedDeviceIsReportedAndAMovedStoreIsNot() throws IOException {
    Store store = Store.open(folder.resolve("s"));
    store.devices().add(folder.resolve("second"));
    Files.move(folder.resolve("s"), folder.resolve("moved"));
    assertThat(store.check().problems()).isEmpty();
    Files.delete(folder.resolve("second"));
    assertThatThrownBy(store::close).hasMessageContaining("second was deleted");
  }

  @Test
  void aReaderOfAReplacedFileIsTold() throws IOException {
    Path path = folder.resolve("s");
    Store.open(path).close();
    try (Store reader = Store.open(path, READ_ONLY)) {
      EventLog log = EventLog.of(reader);
      Files.delete(path);
      Store.open(path).close();
      assertThatThrownBy(() -> log.awaitDurable(1, Duration.ofSeconds(30)))
          .isInstanceOf(StoreException.class)
          .hasMessageContaining("was replaced");
    }
  }

  @Test
  void aReaderOfALowerLayerIsToldOnceAWriterHasCopiedIt() throws IOException {
    Store.open(Files.createDirectory(folder.resolve("lower")).resolve("s")).close();
    Shell.assume(
        folder,
        "mkdir upper work merged; mount -t overlay overlay -o lowerdir=lower,upperdir=upper,workdir=work merged");
    Path path = folder.resolve("merged/s");
    try (Store early = Store.open(path, READ_ONLY)) {
      EventLog log = EventLog.of(early);
      try (Store writer = Store.open(path);
          Store late = Store.open(path, READ_ONLY)) {
        EventLog.of(writer).sync(EventLog.of(writer).append(new byte[1]));
        assertThatThrownBy(() -> Heap.viewOf(early, "main")).hasMessageContaining("overlayfs");
        assertThatThrownBy(() -> log.awaitDurable(1, Duration.ofSeconds(30)))
            .hasMessageContaining("overlayfs");
        assertThat(EventLog.of(late).lastNumber()).isEqualTo(1);
      }
    } finally {
      Shell.run(folder, "umount -l merged");
    }
  }

  @Test
  void aViewThroughAnotherNodeOfABlockDeviceHoldsStill() {
    String device = Shell.assume(folder, "truncate -s 32m image; losetup --find --show image");
    try {
      Shell.run(folder, "cp -a " + device + " node");
      try (Store writer =
          Store.open(Path.of(device), StoreOptions.defaults().withFormatDevice(true))) {
        Heap heap = Heap.of(writer);
        heap.write(() -> heap.setLastEvent(1));
        writer.compact();
        try (Store reader = Store.open(folder.resolve("node"), READ_ONLY)) {
          Heap view = Heap.of(reader);
          heap.write(() -> heap.setLastEvent(2));
          writer.compact();
          assertThat(view.lastEvent()).isEqualTo(1);
        }
        // In a container with a /dev of its own, the kernel's node is out of reach.
        String emptyDev = "mount -t tmpfs none /dev; exec \"$@\"";
        ChildJvm contained =
            new ChildJvm().in(folder).under("unshare", "--mount", "sh", "-c", emptyDev, "-");
        assertThat(contained.run(Reader.class, "node").assertSuccess())
            .contains("through another node");
      }
    } finally {
      Shell.run(folder, "losetup --detach " + device);
    }
  }

  static final class Reader {
    private Reader() {}

    public static void main(String[] arguments) {
      try (Store store =
          Store.open(Path.of(arguments[0]), StoreOptions.defaults().withReadOnly(true))) {
        System.out.println("opened");
      } catch (StoreException e) {
        System.out.println(e.getMessage());
      }
    }
  }
}
