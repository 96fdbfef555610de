package dev.loam.snapshot.jvm;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.allocator.Heap;
import dev.loam.arena.CopyMode;
import dev.loam.arena.Store;
import dev.loam.arena.StoreException;
import dev.loam.arena.StoreFullException;
import dev.loam.eventlog.EventLog;
import dev.loam.snapshot.Fixtures;
import dev.loam.testing.ChildJvm;
import dev.loam.testing.Command;
import dev.loam.testing.Prerequisites;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Processes that are started in unfriendly ways. */
class SurroundingsTest {
  /** In a mount namespace of the child's own, covers each folder that JNA could otherwise use. */
  private static final String HARDEN =
      """
      set -e
      mount -t tmpfs -o noexec none noexec
      mount -t tmpfs -o ro none read-only
      for folder in /dev/shm /var/tmp; do mount -t tmpfs -o noexec none $folder; done
      exec "$@"
      """;

  @TempDir Path folder;

  @Test
  void theCLocaleAnOpenUmaskAndAClockThatRunsBackwards() throws Exception {
    String source = Path.of("src/test/c/backward_clock.c").toAbsolutePath().toString();
    String compiler = System.getenv().getOrDefault("CC", "gcc");
    Command.of(compiler, "-shared", "-fPIC", "-o", "clock.so", source)
        .in(folder)
        .run()
        .assertSuccess();
    SmallJvm.in(folder)
        .under("sh", "-c", "umask 0; exec \"$@\"", "sh")
        .under("env", "LC_ALL=C", "LANG=C", "LD_PRELOAD=" + folder.resolve("clock.so"))
        .light()
        .run(Backwards.class)
        .assertSuccess();
    // What the C locale wrote opens in this one.
    try (var paths = Files.walk(folder)) {
      Path path = paths.filter(file -> file.toString().endsWith(" store")).findAny().orElseThrow();
      try (Store store = Fixtures.read(path)) {
        assertThat(store.devices().list()).hasSize(2);
        Fixtures.assertSound(store);
      }
    }
  }

  @Test
  void anAddressSpaceLimit() throws Exception {
    SmallJvm.in(folder)
        .under("sh", "-c", "ulimit -v 12000000; exec \"$@\"", "sh")
        .under("env", "MALLOC_ARENA_MAX=2")
        .light()
        .run(Limited.class)
        .assertSuccess();
  }

  @Test
  void temporaryAndHomeFoldersThatAreNoexecOrReadOnly() throws Exception {
    hardened().run(SharingTest.Writer.class, "store").assertSuccess();
    assertThat(folder.toFile().list()).contains("store").noneMatch(name -> name.endsWith(".tmp"));
  }

  @Test
  void withNoFolderToLoadCodeFromTheRemedyIsNamed() throws Exception {
    assertThat(hardened().run(SharingTest.Writer.class, "noexec/store").output())
        .contains("StoreException: JNA could not load", "noexec", "-Djna.tmpdir=FOLDER");
  }

  @Test
  void anotherPlatformGetsAPlainMessageAndNoFile() throws Exception {
    var child = SmallJvm.in(folder).light().with("-Dos.name=FreeBSD");
    assertThat(child.run(SharingTest.Writer.class, "store").output())
        .contains("StoreException: Loam runs on Linux", "this is FreeBSD");
    assertThat(folder.resolve("store")).doesNotExist();
  }

  private ChildJvm hardened() throws Exception {
    Prerequisites.successOf(
        Command.shell("unshare --map-root-user --mount mount -t tmpfs none .").in(folder));
    Path noexec = Files.createDirectory(folder.resolve("noexec"));
    Path readOnly = Files.createDirectory(folder.resolve("read-only"));
    return SmallJvm.in(folder)
        .under("unshare", "--map-root-user", "--mount", "sh", "-c", HARDEN, "sh")
        .under("env", "-u", "XDG_CACHE_HOME")
        .light()
        .with("-Djava.io.tmpdir=" + noexec, "-Duser.home=" + readOnly);
  }

  static final class Backwards {
    public static void main(String[] arguments) throws IOException {
      assertThat(Instant.now()).isAfter(Instant.now());
      assertThat(System.getProperty("native.encoding")).isNotEqualTo("UTF-8");
      Thread.currentThread().interrupt(); // Only a fresh JVM shows it for the very first opening.
      Tour.take(Path.of("").toAbsolutePath(), CopyMode.LAZY);
      assertThat(Thread.interrupted()).isTrue();
    }
  }

  static final class Limited {
    public static void main(String[] arguments) throws IOException {
      Tour.take(Path.of("").toAbsolutePath(), CopyMode.LAZY);
      try (Store store = Store.open(Path.of("store"))) {
        Heap heap = Heap.of(store);
        assertThatThrownBy(() -> heap.allocate(20L << 30))
            .isInstanceOf(StoreFullException.class)
            .hasMessageContaining("ulimit -v");
        assertThatThrownBy(
                () -> {
                  for (int i = 0; i < 100; i++) {
                    EventLog.of(store, "log" + i).append(new byte[1]);
                  }
                })
            .isInstanceOf(StoreException.class)
            .hasMessageContaining("ulimit -v");
        heap.write(() -> heap.setLastEvent(1));
        Fixtures.assertSound(store);
      }
    }
  }
}
