package dev.loam.cli.frame;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.gson.JsonParser;
import dev.loam.arena.CopyMode;
import dev.loam.arena.StoreFullException;
import dev.loam.cli.Cli;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.concurrent.CompletionException;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class TerminalTest {
  private static final String AWKWARD = "a\033[2J\n\u009b\u202e\ud800 é数😀\"\\";

  private final ByteArrayOutputStream out = new ByteArrayOutputStream();
  private final ByteArrayOutputStream err = new ByteArrayOutputStream();
  private final Terminal terminal = terminal(false);

  private Terminal terminal(boolean isScreen) {
    return new Terminal(new ByteArrayInputStream(new byte[] {7}), out, err, isScreen, isScreen);
  }

  private String printed() {
    terminal.flush();
    return out.toString(UTF_8);
  }

  @Test
  void linesCannotDriveTheTerminal() {
    terminal.println(AWKWARD);
    terminal.note(AWKWARD);
    assertThat(printed())
        .isEqualTo("a\\u001b[2J\\n\\u009b\\u202e\\ud800 é数😀\"\\\n")
        .isEqualTo(err.toString(UTF_8));
  }

  @Test
  void jsonKeepsEveryCharacterOfAName() {
    new JsonOption().print(terminal, List.of(AWKWARD));
    assertThat(JsonParser.parseString(printed()).getAsJsonArray().get(0).getAsString())
        .isEqualTo(AWKWARD);
  }

  @Test
  void jsonWritesTheJdksTypesPlainly() {
    var none = OptionalInt.empty();
    var path = Optional.of(Path.of("a/b"));
    new JsonOption().print(terminal, List.of(path, Instant.EPOCH, CopyMode.LAZY, none));
    assertThat(printed()).isEqualTo("[\"a/b\",\"1970-01-01T00:00:00Z\",\"lazy\",null]\n");
  }

  @Test
  void tablesAlignWideCharacters() {
    var table = new Table("NAME", ">SIZE");
    table.row("数据", Text.bytes(1023));
    table.row("a\tb", Text.bytes((1 << 20) - 1));
    table.print(terminal);
    assertThat(printed()).isEqualTo("NAME     SIZE\n数据   1023 B\na\\tb  1.0 MiB\n");
  }

  @Test
  void inputIsAFileOrStandardInput(@TempDir Path folder) throws IOException {
    try (var in = terminal.open(Path.of("-"));
        var file = terminal.open(Files.write(folder.resolve("-"), new byte[] {8}))) {
      assertThat(in.readAllBytes()).containsExactly(7);
      assertThat(file.readAllBytes()).containsExactly(8);
    }
    assertThatThrownBy(() -> terminal.open(folder)).hasMessageContaining("is a folder");
    assertThatThrownBy(() -> terminal.open(folder.resolve("absent")))
        .isInstanceOf(NoSuchFileException.class);
  }

  @Test
  void aBarIsRedrawnAtMostTenTimesASecondAndThenCleared() {
    var clock = new AtomicLong();
    var drawn = new ArrayList<String>();
    try (var bar = new ProgressBar("Copying", drawn::add, clock::get)) {
      bar.advance(1, 4096);
      clock.set(1_000_000_000);
      bar.advance(2048, 4096);
      bar.advance(2049, 4096);
      clock.set(2_000_000_000);
      bar.advance(8192, -1);
    }
    assertThat(drawn)
        .containsExactly(
            "Copying [############------------]  50% of 4.0 KiB, 2.0 KiB/s",
            "Copying 8.0 KiB, 4.0 KiB/s", "");
  }

  @Test
  void aBarShowsOnlyOnAScreen() throws InterruptedException {
    try (ProgressBar hidden = terminal.progress("Hidden");
        ProgressBar shown = terminal(true).progress("Shown")) {
      Thread.sleep(120);
      hidden.advance(1, 2);
      shown.advance(1, 2);
    }
    assertThat(err.toString(UTF_8)).contains("Shown").doesNotContain("Hidden").endsWith("\r\033[K");
  }

  @Test
  void onlyABugShowsAStackTrace() {
    var full = new CompletionException(new StoreFullException("No room."));
    var absent = new UncheckedIOException(new NoSuchFileException("a"));
    assertThat(Failures.report(full, terminal, false)).isEqualTo(ExitCode.FULL);
    assertThat(Failures.report(absent, terminal, false)).isEqualTo(ExitCode.FAILED);
    assertThat(err.toString(UTF_8))
        .isEqualTo("loam: No room.\nloam: a: there is no such file or folder.\n");

    assertThat(Failures.report(new NullPointerException(), terminal, false))
        .isEqualTo(ExitCode.BUG);
    assertThat(err.toString(UTF_8)).contains("bug in Loam", "    at ");
  }

  @Test
  void aClosedPipeEndsACommandQuietly() throws Exception {
    Process process = Cli.process("completion").start();
    process.getInputStream().close();
    assertThat(process.getErrorStream()).isEmpty();
    assertThat(process.waitFor()).isEqualTo(ExitCode.CLOSED_PIPE.number());
  }

  @Test
  void anyOtherLostOutputIsAFailure() throws Exception {
    Process process = Cli.process("--version").redirectOutput(new File("/dev/full")).start();
    assertThat(process.getErrorStream())
        .asString(UTF_8)
        .contains("Cannot write to standard output");
    assertThat(process.waitFor()).isEqualTo(ExitCode.FAILED.number());
  }
}
