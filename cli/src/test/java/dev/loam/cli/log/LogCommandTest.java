package dev.loam.cli.log;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.allocator.Heap;
import dev.loam.arena.Store;
import dev.loam.cli.Cli;
import dev.loam.cli.frame.ExitCode;
import dev.loam.eventlog.EventLog;
import dev.loam.eventlog.Tailer;
import dev.loam.snapshot.machine.StateMachine;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HexFormat;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

@Timeout(60)
class LogCommandTest {
  @TempDir Path folder;
  private Path store;

  @BeforeEach
  void nameTheStore() {
    store = folder.resolve("app.loam");
  }

  @AfterEach
  void theStoreIsSound() {
    if (Files.exists(store)) {
      Cli.run("check", store).succeeds();
    }
  }

  @Test
  void linesComeBackByteForByte() throws IOException {
    String lines = "\u00ef\u00bb\u00bfmarked\r\n\n\0\u00ff\n" + "long".repeat(50_000) + "\nunended";
    Path file = Files.write(folder.resolve("in.txt"), raw(lines));
    assertThat(Cli.run("log", "append", store, file).succeeds().out())
        .isEqualTo("Appended 5 events, from 1 to 5.\n");
    byte[] before = Files.readAllBytes(store);
    assertThat(Cli.run("log", "cat", store).succeeds().outBytes()).isEqualTo(raw(lines + "\n"));
    assertThat(Cli.run("log", "cat", store, "--from", 2, "--to", 3).succeeds().outBytes())
        .isEqualTo(raw("\n\0\u00ff\n"));
    assertThat(store).hasBinaryContent(before);
    assertThat(append("x\n", "--json").out())
        .isEqualTo("{\"eventCount\":1,\"firstNumber\":6,\"lastNumber\":6}\n");
  }

  @Test
  void theLengthPrefixedFormCarriesAnyBytes() {
    byte[] records = HexFormat.of().parseHex("00000003610a62" + "00000000");
    Cli.runWithInput(records, "log", "append", store, "-", "--length-prefixed").succeeds();
    assertThat(Cli.run("log", "cat", store, "--length-prefixed").succeeds().outBytes())
        .isEqualTo(records);
    assertThat(Cli.run("log", "cat", store).succeeds().err()).contains("event 1 holds a newline");
  }

  @Test
  void aBadFileAppendsNothingAndABadPipeSaysHowFarItGot() throws IOException {
    byte[] cut = HexFormat.of().parseHex("0000000161" + "0000000962");
    Path file = Files.write(folder.resolve("cut.bin"), cut);
    Cli.run("log", "append", store, file, "--length-prefixed")
        .fails(ExitCode.FAILED, "cut.bin", "1 of the 9 bytes of record 2", "Nothing was appended");
    Cli.run("log", "append", store, folder.resolve("absent")).fails(ExitCode.FAILED, "absent");
    assertThat(store).doesNotExist();
    Cli.runWithInput(cut, "log", "append", store, "--length-prefixed")
        .fails(ExitCode.FAILED, "standard input", "Appended 1 event");
    Cli.runWithInput(raw("text"), "log", "append", store, "--length-prefixed")
        .fails(ExitCode.FAILED, "not length-prefixed");
    Cli.run("log", "append", store, store).fails(ExitCode.USAGE, "itself");
    assertThat(Cli.run("log", "cat", store).succeeds().out()).isEqualTo("a\n");
  }

  @Test
  void mistakesCreateNothing() {
    for (String command : new String[] {"cat", "follow", "list", "epochs", "roll", "trim"}) {
      Cli.run("log", command, store).fails(ExitCode.FAILED, "app.loam");
    }
    assertThat(store).doesNotExist();
    append("a\n", "--log=orders");
    for (String command : new String[] {"cat", "epochs", "roll", "trim"}) {
      Cli.run("log", command, store).fails(ExitCode.FAILED, "no log \"default\"", "\"orders\"");
    }
    Cli.run("log", "cat", store, "--from", 0).fails(ExitCode.USAGE, "1 or more");
    assertThat(Cli.run("log", "list", store, "--json").succeeds().json().getAsJsonArray())
        .hasSize(1);
    Cli.run("log", "delete", store, "orders").succeeds();
    Cli.run("log", "delete", store, "orders").fails(ExitCode.FAILED, "no logs");
    assertThat(Cli.run("log", "cat", store).succeeds().out()).isEmpty();
  }

  @Test
  void epochsAreListedAndTrimmedButNotFromUnderAPosition() {
    append("");
    Cli.run("log", "roll", store, "--epoch-bytes", 32).succeeds();
    append("1\n2\n3\n4\n5\n6\n7\n");
    assertThat(Cli.run("log", "epochs", store, "--json").succeeds().json().getAsJsonArray().get(1))
        .hasToString("{\"firstNumber\":3,\"lastNumber\":4,\"eventCount\":2,\"sizeBytes\":32}");
    assertThat(Cli.run("log", "epochs", store).succeeds().out().lines()).hasSize(5);
    Cli.run("log", "trim", store).fails(ExitCode.USAGE, "--before");
    try (Store opened = Store.open(store);
        Tailer tailer = EventLog.of(opened).tailer("billing")) {
      tailer.seek(3);
      tailer.savePosition();
    }
    assertThat(Cli.run("log", "list", store).succeeds().out()).containsPattern("billing +3");
    assertThat(Cli.run("log", "trim", store).succeeds().out())
        .isEqualTo("Dropped 1 epoch with 2 events. The log starts at event 3.\n");
    assertThat(Cli.run("log", "trim", store, "--before", 4).succeeds().out()).contains("0 epochs");
    Cli.run("log", "trim", store, "--keep", 2).fails(ExitCode.FAILED, "needs event 3", "--force");
    Cli.run("log", "trim", store, "--keep", 2, "--force").succeeds();
    assertThat(Cli.run("log", "cat", store).succeeds().out()).isEqualTo("5\n6\n7\n");
    Cli.run("log", "cat", store, "--from", 1).fails(ExitCode.FAILED, "starts at 5");
  }

  @Test
  void trimKeepsWhatAStateMachineHasYetToApply() {
    try (Store opened = Store.open(store);
        var machine = StateMachine.open(Heap.of(opened), EventLog.of(opened), (_, _) -> {})) {
      machine.execute(raw("applied"));
      machine.log().roll();
    }
    append("pending\n");
    Cli.run("log", "roll", store).succeeds();
    Cli.run("log", "trim", store, "--keep", 1).fails(ExitCode.FAILED, "needs event 2");
    Cli.run("log", "trim", store).succeeds();
    assertThat(Cli.run("log", "cat", store).succeeds().out()).isEqualTo("pending\n");
  }

  @Test
  void followPrintsWhatAnUnfinishedAppendHasRead() throws Exception {
    append("old\n");
    var follower =
        CompletableFuture.supplyAsync(() -> Cli.run("log", "follow", store, "--count", 2));
    Process writer = Cli.process("log", "append", store).start();
    try (var input = writer.getOutputStream()) {
      input.write(raw("new\n"));
      input.flush();
      assertThat(follower)
          .succeedsWithin(Duration.ofSeconds(30))
          .extracting(Cli::out)
          .isEqualTo("old\nnew\n");
    }
    assertThat(writer.waitFor()).isZero();
  }

  @Test
  void followResumesFromAPositionOfItsOwn() {
    append("a\nb\nc\n");
    Object[] follow = {"log", "follow", store, "--count", 1, "--position", folder.resolve("seen")};
    assertThat(Cli.run(follow).succeeds().out()).isEqualTo("a\n");
    assertThat(Cli.run(follow).succeeds().out()).isEqualTo("b\n");
    assertThat(Cli.run("log", "follow", store, "--from", 3, "--count", 1).out()).isEqualTo("c\n");
    Cli.run("log", "follow", store, "--position", store).fails(ExitCode.USAGE, "another file");
  }

  private Cli append(String lines) {
    return append(lines, "-");
  }

  private Cli append(String lines, String option) {
    return Cli.runWithInput(raw(lines), "log", "append", store, option).succeeds();
  }

  private static byte[] raw(String text) {
    return text.getBytes(ISO_8859_1);
  }
}
