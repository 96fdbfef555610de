package dev.loam.cli.frame;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.arena.Store;
import dev.loam.testing.Command;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class OutputFileTest {
  @TempDir Path folder;

  private static void write(Path path) throws IOException {
    try (OutputFile file = OutputFile.at(path)) {
      file.stream().write('n');
      file.finish();
    }
  }

  @Test
  void aFileAppearsOnlyWhenFinishedAndIsPrivate() throws IOException {
    Path path = folder.resolve("out");
    try (OutputFile file = OutputFile.at(path)) {
      file.stream().write('n');
      file.stream().close();
      assertThat(folder).as("what a kill would leave").isEmptyDirectory();
      file.finish();
    }
    assertThat(path).hasContent("n");
    assertThat(Files.getPosixFilePermissions(path))
        .isEqualTo(PosixFilePermissions.fromString("rw-------"));
    assertThat(folder.toFile().list()).containsExactly("out");
  }

  @Test
  void unfinishedOutputLeavesTheOldFile() throws IOException {
    Path path = Files.writeString(folder.resolve("out"), "old");
    try (OutputFile file = OutputFile.at(path)) {
      file.stream().write(new byte[1 << 20]);
    }
    assertThat(path).hasContent("old");
    assertThat(folder.toFile().list()).containsExactly("out");
  }

  @Test
  void aLinkStaysAndItsTargetIsReplaced() throws IOException {
    Path target = Files.writeString(folder.resolve("target"), "old");
    Path link = Files.createSymbolicLink(folder.resolve("link"), target);
    write(link);
    assertThat(link).isSymbolicLink();
    assertThat(target).hasContent("n");
  }

  @Test
  void aNamedPipeIsWrittenAndNotReplaced() throws Exception {
    Path pipe = folder.resolve("pipe");
    Command.of("mkfifo", pipe).run().assertSuccess();
    Process reader = new ProcessBuilder("timeout", "30", "cat", pipe.toString()).start();
    write(pipe);
    assertThat(reader.getInputStream()).hasContent("n");
    assertThat(Files.isRegularFile(pipe)).isFalse();
  }

  @Test
  void noDeviceOfAStoreIsReplaced() {
    Path primary = folder.resolve("a.loam");
    Path second = folder.resolve("b.loam");
    try (Store store = Store.open(primary)) {
      store.devices().add(second);
    }
    for (Path device : List.of(primary, second)) {
      assertThatThrownBy(() -> write(device)).hasMessageContaining("holds a store");
    }
    try (Store store = Store.open(primary)) {
      assertThat(store.check().problems()).isEmpty();
    }
  }

  @Test
  void aPlaceThatCannotHoldAFileIsNamed() {
    assertThatThrownBy(() -> write(folder)).hasMessageContaining("is a folder");
    assertThatThrownBy(() -> write(folder.resolve("absent/out")))
        .hasMessageContaining("absent/out: its folder does not exist");
  }
}
