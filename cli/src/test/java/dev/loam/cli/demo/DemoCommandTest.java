package dev.loam.cli.demo;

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
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class DemoCommandTest {
  @TempDir Path folder;

  @Test
  void countsItsOwnTextAndLeavesNothingBehind() throws Exception {
    ProcessBuilder command = Cli.process("demo");
    command.command().add(1, "-Djava.io.tmpdir=" + folder);
    Process demo = command.start();
    assertThat(new String(demo.getInputStream().readAllBytes(), UTF_8))
        .startsWith("38 the\n")
        .hasLineCount(10);
    assertThat(new String(demo.getErrorStream().readAllBytes(), UTF_8))
        .contains("SIGKILL", "Resumed in");
    assertThat(demo.waitFor()).isZero();
    assertThat(folder).isEmptyDirectory();
  }

  @Test
  void countsEachLineOnceHoweverOftenItIsRun() throws IOException {
    Path store = folder.resolve("words.loam");
    String text = "Café CAFE\u0301 b2a_a\n\n雪 Ωmega, b\nωMEGA 𐐀\n";
    Path first = Files.writeString(folder.resolve("first.txt"), text);
    String counts = "2 a\n2 b\n2 café\n2 ωmega\n1 雪\n1 𐐨\n";
    assertThat(Cli.run("demo", "--store", store, first).succeeds().out()).isEqualTo(counts);
    assertThat(Cli.run("log", "cat", store).out()).isEqualTo(text);

    Cli again = Cli.run("demo", "--store", store, first).succeeds();
    assertThat(again.out()).isEqualTo(counts);
    assertThat(again.err()).contains("4 lines already");
    byte[] more = "b".getBytes(UTF_8);
    assertThat(Cli.runWithInput(more, "demo", "--store", store, first, "-").succeeds().out())
        .startsWith("3 b\n2 a\n");
    Cli.runWithInput(more, "demo", "--store", store, "-").fails(ExitCode.FAILED, "another text");
    Cli.run("check", store).succeeds();
  }

  @Test
  void anEmptyTextHasNoWords() {
    assertThat(Cli.run("demo", "-").succeeds().out()).isEmpty();
  }

  @Test
  void badInputChangesNoStore() throws IOException {
    Path store = folder.resolve("words.loam");
    Cli.runWithInput("ok\ncafé".getBytes(ISO_8859_1), "demo", "--store", store, "-")
        .fails(ExitCode.FAILED, "line 2 is not valid UTF-8", "--encoding");
    Cli.run("demo", "--store", store, folder.resolve("absent")).fails(ExitCode.FAILED, "absent");
    assertThat(store).doesNotExist();

    Path notAStore = Files.writeString(folder.resolve("notes.txt"), "notes");
    Cli.run("demo", "--store", notAStore).fails(ExitCode.FAILED, "notes.txt");
    assertThat(notAStore).hasContent("notes");
    try (Store other = Store.open(store)) {
      Heap heap = Heap.of(other);
      heap.write(() -> heap.setRoot("mine", heap.allocate(8)));
      Cli.run("demo", "--store", store).fails(ExitCode.LOCKED);
    }
    Cli.run("demo", "--store", store).fails(ExitCode.FAILED, "another program's heap");
  }
}
