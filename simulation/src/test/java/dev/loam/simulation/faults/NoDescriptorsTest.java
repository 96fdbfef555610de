package dev.loam.simulation.faults;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.allocator.Heap;
import dev.loam.arena.CopyMode;
import dev.loam.arena.Store;
import dev.loam.arena.StoreOptions;
import dev.loam.eventlog.EventLog;
import dev.loam.snapshot.Snapshots;
import dev.loam.testing.ChildJvm;
import java.io.FileInputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** An open store needs no further file descriptor. */
class NoDescriptorsTest {
  @TempDir Path folder;

  @ParameterizedTest
  @EnumSource
  void theFirstChangesWorkWithNoneLeft(CopyMode mode) throws Exception {
    Path path = folder.resolve("s");
    Store.open(path).close();
    Path output = folder.resolve("output");
    Process child =
        Child.start(
            Starved.class,
            output,
            List.of("-XX:-MaxFDLimit", "-XX:TieredStopAtLevel=1"),
            path,
            mode);
    assertThat(child.waitFor()).as(Files.readString(output)).isZero();
    try (Store store = Store.open(path)) {
      assertThat(Heap.of(store).lastEvent()).isEqualTo(Starved.ROUNDS);
      assertThat(EventLog.of(store).lastNumber()).isEqualTo(Starved.ROUNDS);
    }
  }

  static final class Starved {
    static final int ROUNDS = 20;

    private Starved() {}

    public static void main(String[] arguments) throws Exception {
      loadClassesFromFolders();
      var options =
          StoreOptions.defaults()
              .withCopyMode(CopyMode.valueOf(arguments[1]))
              .withCheckpointIntervalBytes(16 << 10);
      try (Store store = Store.open(Path.of(arguments[0]), options)) {
        Heap heap = Heap.of(store);
        new ProcessBuilder("prlimit", "--nofile=3", "--pid=" + ProcessHandle.current().pid())
            .start()
            .waitFor();
        try (var _ = new FileInputStream("/dev/null")) {
          throw new AssertionError("There is a descriptor left.");
        } catch (IOException expected) {
          change(store, heap);
        }
      }
    }

    private static void change(Store store, Heap heap) {
      for (int i = 1; i <= ROUNDS; i++) {
        heap.putBytes(heap.allocate(100_000), new byte[] {1});
        heap.setLastEvent(i);
        heap.commit();
        EventLog.of(store).sync(EventLog.of(store).append(new byte[5000]));
      }
      Snapshots.of(heap).create("late");
      store.compact();
    }

    /** Unlike a jar, a folder of classes takes a descriptor for each. Loading runs none of them. */
    private static void loadClassesFromFolders() throws IOException, ClassNotFoundException {
      for (String entry : ChildJvm.CLASS_PATH.split(":", -1)) {
        Path top = Path.of(entry);
        for (String module : List.of("arena", "allocator", "eventlog", "snapshot")) {
          if (Files.isDirectory(top.resolve("dev/loam/" + module))) {
            try (Stream<Path> files = Files.walk(top.resolve("dev/loam/" + module))) {
              for (Path file : files.toList()) {
                String name = top.relativize(file).toString().replace('/', '.');
                if (name.endsWith(".class") && !name.contains("chronicle")) {
                  Class.forName(
                      name.replaceAll("\\.class$", ""), false, Starved.class.getClassLoader());
                }
              }
            }
          }
        }
      }
      assertThat(ClassLoader.getSystemResource("absent")).as("opening every jar").isNull();
    }
  }
}
