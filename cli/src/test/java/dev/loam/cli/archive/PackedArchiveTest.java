package dev.loam.cli.archive;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.allocator.Heap;
import dev.loam.allocator.collections.HeapString;
import dev.loam.arena.Store;
import dev.loam.cli.Cli;
import dev.loam.cli.frame.ExitCode;
import dev.loam.snapshot.archive.Export;
import dev.loam.snapshot.archive.Salvage;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.zip.GZIPOutputStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class PackedArchiveTest {
  @TempDir Path folder;
  private Path path;

  @BeforeEach
  void fill() {
    path = folder.resolve("app.loam");
    try (Store store = Store.open(path)) {
      Heap heap = Heap.of(store);
      heap.write(() -> HeapString.of(heap, "text").set("loam ".repeat(100_000)));
    }
  }

  @Test
  void aCompressedArchiveServesAsAnyOther() throws IOException {
    Path plain = folder.resolve("plain");
    Path packed = folder.resolve("packed");
    Cli.run("export", path, plain).succeeds();
    Cli.run("export", "--compress", path, packed).succeeds();
    assertThat(Files.size(packed)).isLessThan(Files.size(plain) / 20);
    try (var out = new GZIPOutputStream(Files.newOutputStream(folder.resolve("gzipped")))) {
      Files.copy(plain, out);
    }
    for (String name : List.of("packed", "gzipped")) {
      Path copy = folder.resolve(name + ".loam");
      Cli.run("import", folder.resolve(name), copy).succeeds();
      assertThat(Cli.run("collection", "dump", copy).succeeds().out()).hasSize(500_003);
      Cli.run("export", "--since", folder.resolve(name), path, folder.resolve("more")).succeeds();

      byte[] bytes = Files.readAllBytes(folder.resolve(name));
      for (int length : new int[] {5, bytes.length / 2, bytes.length - 1}) {
        Cli.runWithInput(Arrays.copyOf(bytes, length), "import", "-", folder.resolve("cut"))
            .fails(ExitCode.DAMAGED);
        assertThat(folder.resolve("cut")).doesNotExist();
      }
    }
  }

  @Test
  void anUnfinishedExportHasNoNameForAKillToLeave() throws IOException {
    Path target = Files.createDirectory(folder.resolve("backups"));
    int[] lookCount = {0};
    try (Store store = Store.open(path)) {
      Export.of(store)
          .withProgress(
              (_, _) -> {
                lookCount[0]++;
                assertThat(target).isEmptyDirectory();
              })
          .writeTo(target.resolve("archive"));
    }
    assertThat(lookCount[0]).isPositive();
    assertThat(target.toFile().list()).containsExactly("archive");
  }

  @Test
  void norHasAnUnfinishedStore() throws IOException {
    Path target = Files.createDirectory(folder.resolve("restored"));
    int[] lookCount = {0};
    Salvage.copy(
        path,
        target.resolve("copy"),
        (_, _) -> {
          lookCount[0]++;
          assertThat(target).isEmptyDirectory();
        });
    assertThat(lookCount[0]).isPositive();
    assertThat(target.toFile().list()).containsExactly("copy");
    Cli.run("check", target.resolve("copy")).succeeds();
  }
}
