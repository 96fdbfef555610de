package dev.loam.snapshot.jvm;

import static dev.loam.snapshot.Fixtures.assertSound;
import static dev.loam.snapshot.Fixtures.put;
import static dev.loam.snapshot.Fixtures.textOf;
import static java.nio.file.StandardOpenOption.WRITE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.allocator.Heap;
import dev.loam.arena.CopyMode;
import dev.loam.arena.Store;
import dev.loam.arena.StoreLockedException;
import dev.loam.eventlog.EventLog;
import dev.loam.snapshot.Fixtures;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.LongSupplier;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** One file wanted by several writers, and one process shared by several stores. */
class SharingTest {
  @TempDir Path folder;

  @Test
  void aSecondWriterIsRefusedHoweverItComes() throws Exception {
    Path path = folder.resolve("store");
    try (Store store = Store.open(path);
        var loader = new Isolated()) {
      // Closing any descriptor of a file drops the classic kind of lock.
      FileChannel.open(path, WRITE).close();
      Fixtures.read(path).close();
      for (Path other :
          List.of(
              path,
              Path.of("").toAbsolutePath().relativize(path),
              Files.createSymbolicLink(folder.resolve("here"), folder).resolve("store"),
              Files.createSymbolicLink(folder.resolve("symbolic"), path),
              Files.createLink(folder.resolve("hard"), path))) {
        assertThatThrownBy(() -> Store.open(other))
            .isInstanceOf(StoreLockedException.class)
            .hasMessageContaining(other.toString());
      }
      assertThat(loader.open(path)).isNull();

      // Build tools hand their system properties down, and Loam has set one by now.
      var child = SmallJvm.in(folder).light();
      System.getProperties().stringPropertyNames().stream()
          .filter(name -> name.startsWith("libloam"))
          .forEach(name -> child.with("-D" + name + "=" + System.getProperty(name)));
      assertThat(child.run(Writer.class, "hard").output()).contains("StoreLockedException: hard");

      assertThat(new Isolated.Counter(store).getAsLong()).isEqualTo(1);
      assertSound(store);
    }
    Store.open(folder.resolve("hard")).close();
  }

  @Test
  void classLoadersHaveAStoreEachAndShareOneHandler() throws Exception {
    try (var first = new Isolated();
        var second = new Isolated()) {
      LongSupplier one = first.open(folder.resolve("one"));
      LongSupplier two = second.open(folder.resolve("two"));
      assertThat(one.getClass()).isNotEqualTo(two.getClass());
      assertThat(one.getAsLong() + two.getAsLong() + one.getAsLong()).isEqualTo(1 + 1 + 2);
      ((AutoCloseable) one).close();
      first.close();
      assertThat(two.getAsLong()).isEqualTo(2);
      ((AutoCloseable) two).close();
    }
    try (Store store = Store.open(folder.resolve("two"))) {
      assertThat(Heap.of(store).lastEvent()).isEqualTo(2);
      assertSound(store);
    }
    assertThat(Files.readAllLines(Path.of("/proc/self/maps")))
        .filteredOn(line -> line.contains("libloam") && line.contains("r-xp"))
        .hasSize(1);
  }

  @Test
  void aHundredStoresAreOpenAtOnceAndLeaveNoFileOpen() throws IOException {
    List<CopyMode> modes = List.of(CopyMode.values());
    var stores = new ArrayList<Store>();
    try {
      for (int i = 0; i < 100; i++) {
        Store store = Fixtures.open(folder.resolve("store" + i), modes.get(i % modes.size()));
        stores.add(store);
        put(Heap.of(store), "name", "store" + i);
        EventLog.of(store).append(new byte[] {(byte) i});
      }
      for (int i = 0; i < 100; i++) {
        Store store = stores.get(i);
        Heap.of(store).commit();
        assertThat(textOf(Heap.viewOf(store, Heap.DEFAULT_NAME), "name")).isEqualTo("store" + i);
        assertThat(EventLog.of(store).read(1)).containsExactly(i);
        assertSound(store);
      }
    } finally {
      stores.forEach(Store::close);
    }
    String stem = folder.toRealPath().toString();
    assertThat(Files.readString(Path.of("/proc/self/maps"))).doesNotContain(stem);
    try (var descriptors = Files.list(Path.of("/proc/self/fd"))) {
      assertThat(descriptors.map(SharingTest::targetOf)).noneMatch(file -> file.startsWith(stem));
    }
  }

  private static String targetOf(Path link) {
    try {
      return Files.readSymbolicLink(link).toString();
    } catch (IOException closedMeanwhile) {
      return "";
    }
  }

  static final class Writer {
    public static void main(String[] arguments) {
      Store.open(Path.of(arguments[0])).close();
    }
  }
}
