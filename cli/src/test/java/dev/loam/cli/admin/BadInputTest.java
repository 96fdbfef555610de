package dev.loam.cli.admin;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.arena.Store;
import dev.loam.cli.Cli;
import dev.loam.cli.SampleStore;
import dev.loam.cli.frame.ExitCode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Every command that looks after or describes a store refuses a bad one, and leaves it be. */
class BadInputTest {
  @TempDir Path folder;

  private static List<Cli> readersOf(Object store) {
    return List.of(
        Cli.run("check", store),
        Cli.run("info", store),
        Cli.run("report", store, "-"),
        Cli.run("device", "list", store));
  }

  private List<Cli> writersOf(Object store) {
    Path device = folder.resolve("device");
    return List.of(
        Cli.run("compact", store),
        Cli.run("device", "add", store, device),
        Cli.run("device", "drain", store, device),
        Cli.run("device", "remove", store, device));
  }

  private void assertAllRefuse(Object store, ExitCode code, String words) {
    for (List<Cli> runs : List.of(readersOf(store), writersOf(store))) {
      for (Cli run : runs) {
        run.fails(code);
        assertThat(run.out() + run.err()).contains(store.toString(), words);
      }
    }
  }

  private void assertRefusedUntouched(byte[] content, ExitCode code, String words)
      throws IOException {
    Path path = Files.write(folder.resolve("bad.loam"), content);
    assertAllRefuse(path, code, words);
    assertThat(Arrays.mismatch(Files.readAllBytes(path), content)).isEqualTo(-1);
  }

  @Test
  void anAbsentStoreIsNotCreated() {
    assertAllRefuse(folder.resolve("absent.loam"), ExitCode.FAILED, "");
    assertThat(folder).isEmptyDirectory();
  }

  @Test
  void aFolderOrADashIsNoStore() {
    assertAllRefuse(folder, ExitCode.FAILED, "");
    assertThat(folder).isEmptyDirectory();
    Cli.run("check", "-").fails(ExitCode.USAGE, "name a file");
  }

  @Test
  void aFileOfAnotherKind() throws IOException {
    assertRefusedUntouched(new byte[] {'h', 'i', '\n'}, ExitCode.FAILED, "not a Loam store");
    assertRefusedUntouched(new byte[0], ExitCode.FAILED, "");
  }

  @Test
  void aStoreThatIsCutShort() throws IOException {
    byte[] whole = Files.readAllBytes(SampleStore.createIn(folder));
    assertRefusedUntouched(Arrays.copyOf(whole, whole.length / 2), ExitCode.DAMAGED, "cut short");
  }

  @Test
  void aStoreOfANewerFormat() throws IOException {
    Path path = folder.resolve("newer.loam");
    Store.open(path).close();
    byte[] bytes = Files.readAllBytes(path);
    bytes[8] = bytes[4096 + 8] = 99; // The version follows the magic in both metadata pages.
    assertRefusedUntouched(bytes, ExitCode.FAILED, "format version 99");
  }

  @Test
  void aStoreThatIsOpenForWritingCanBeReadButNotWritten() {
    Path path = SampleStore.createIn(folder);
    try (Store _ = Store.open(path)) {
      readersOf(path).forEach(Cli::succeeds);
      writersOf(path).forEach(run -> run.fails(ExitCode.LOCKED, path.toString()));
    }
    SampleStore.assertIntact(path);
  }

  @Test
  void readingChangesNothing() throws IOException {
    Path path = SampleStore.createIn(folder);
    byte[] before = Files.readAllBytes(path);
    FileTime modified = Files.getLastModifiedTime(path);
    readersOf(path).forEach(Cli::succeeds);
    assertThat(Arrays.mismatch(Files.readAllBytes(path), before)).isEqualTo(-1);
    assertThat(Files.getLastModifiedTime(path)).isEqualTo(modified);
    assertThat(folder.toFile().list()).hasSize(1);
  }
}
