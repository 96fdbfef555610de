package dev.loam.cli.archive;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.allocator.Heap;
import dev.loam.arena.Store;
import dev.loam.cli.Cli;
import dev.loam.cli.frame.ExitCode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ArchiveCommandsTest {
  @TempDir Path folder;
  private Path app;
  private Path copy;
  private Path archive;

  @BeforeEach
  void createStore() {
    app = folder.resolve("app.loam");
    copy = folder.resolve("copy.loam");
    archive = folder.resolve("full.loamx");
    append("one\n");
    try (Store store = Store.open(app)) {
      Heap heap = Heap.of(store);
      heap.setRoot("filler", heap.allocate(1 << 20));
      heap.fill(heap.root("filler"), 1 << 20, (byte) '~');
      heap.commit();
    }
    Cli.run("snapshot", "create", app, "a").succeeds();
  }

  private void append(String lines) {
    Cli.runWithInput(lines.getBytes(UTF_8), "log", "append", app).succeeds();
  }

  @Test
  void aStoreTravelsInFullAndThenByIncrements() {
    Cli.run("export", app, archive).succeeds();
    append("two\n");
    byte[] increment = Cli.run("export", "--since", archive, app, "-").succeeds().outBytes();
    Cli.runWithInput(increment, "import", "-", copy).fails(ExitCode.FAILED, "not its base");
    assertThat(copy).doesNotExist();

    assertThat(Cli.run("import", archive, copy).succeeds().out())
        .contains("1 heap, 1 snapshot and 1 log");
    Cli.runWithInput(increment, "import", "-", copy).succeeds();
    assertThat(Cli.run("log", "cat", copy).succeeds().out()).isEqualTo("one\ntwo\n");
    Cli.run("check", copy).succeeds();
  }

  @Test
  void snapshotsTravelAlone() {
    Cli.run("snapshot", "create", app, "b").succeeds();
    Cli.run("export", "--snapshot", "a", app, archive).succeeds();
    Cli.run("import", archive, copy).succeeds();
    Cli.run("export", "--snapshot", "b", "--since-snapshot", "a", app, archive).succeeds();
    Cli.run("import", archive, copy).succeeds();
    assertThat(Cli.run("snapshot", "list", "--json", copy).json().getAsJsonArray()).hasSize(2);
    Cli.run("check", copy).succeeds();
  }

  @Test
  void mistakesLeaveNothingBehind() throws IOException {
    Cli.run("export", app, archive).succeeds();
    byte[] whole = Files.readAllBytes(archive);
    Cli.runWithInput(Arrays.copyOf(whole, whole.length - 1), "import", "-", copy)
        .fails(ExitCode.DAMAGED, "Standard input is cut short");
    Cli.run("import", app, archive).fails(ExitCode.FAILED, "not a Loam archive");
    Cli.run("import", archive, app).fails(ExitCode.FAILED, "exists already");
    Cli.run("import", archive, "-").fails(ExitCode.USAGE);
    Cli.run("export", app, app).fails(ExitCode.FAILED);
    Cli.run("export", "--since", archive, app, archive).fails(ExitCode.USAGE, "its base");
    Cli.run("export", "--snapshot", "nope", app, archive).fails(ExitCode.FAILED, "no snapshot");
    assertThat(archive).hasBinaryContent(whole);
    assertThat(folder.toFile().list()).containsOnly("app.loam", "full.loamx");
    Cli.run("check", app).succeeds();
  }

  @Test
  void salvageSaysWhatWasLost() throws IOException {
    assertThat(Cli.run("salvage", app, copy).succeeds().out()).contains("Nothing was lost.");
    Cli.run("salvage", app, copy).fails(ExitCode.FAILED, "exists already");
    Files.delete(copy);

    String page = "~".repeat(4096);
    String bytes = Files.readString(app, ISO_8859_1);
    Files.writeString(app, bytes.replace(page, "!" + page.substring(1)), ISO_8859_1);
    assertThat(Cli.run("salvage", app, copy).fails(ExitCode.DAMAGED, "copy.loam").out())
        .contains("Saved log \"default\".", "The heap \"main\" lost bytes", "a.damaged");
    assertThat(Cli.run("log", "cat", copy).succeeds().out()).isEqualTo("one\n");
    Cli.run("check", copy).succeeds();
  }
}
