package dev.loam.cli.vere;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.gson.JsonParser;
import dev.loam.cli.Cli;
import dev.loam.cli.frame.ExitCode;
import dev.loam.testing.Command;
import dev.loam.testing.Prerequisites;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class VereCommandTest {
  private static final String META = "fake\n\nlife\n\\03\nversion\n\\03\nwho\n\\00\\01\n";

  @TempDir Path folder;
  private Path pier;
  private Path store;

  @BeforeEach
  void makePier() throws IOException {
    Prerequisites.tool("mdb_load");
    pier = folder.resolve("marzod");
    store = folder.resolve("ship.loam");
    tool(META, "mdb_load", "-T", "-s", "META", Files.createDirectories(pier.resolve(".urb/log")));
    for (int base = 0; base < 2; base++) {
      Path epoch = Files.createDirectory(pier.resolve(".urb/log/0i" + base));
      Files.writeString(epoch.resolve("epoc.txt"), "2");
      tool(META, "mdb_load", "-T", "-s", "META", epoch);
      String events = "VERSION=3\nformat=bytevalue\nintegerkey=1\nHEADER=END\n%sDATA=END\n";
      tool(events.formatted(event(base + 1)), "mdb_load", "-s", "EVENTS", epoch);
    }
  }

  private static String event(int number) {
    return " 0%d00000000000000\n 785634123112\n".formatted(number);
  }

  @Test
  void movesALogInAndOut() throws IOException {
    Files.createDirectory(pier.resolve(".urb/log/0i2"));
    Cli imported = Cli.run("vere", "import", "--json", pier, store).succeeds();
    assertThat(imported.err()).contains("Warning", "0i2");
    assertThat(imported.json())
        .isEqualTo(
            JsonParser.parseString(
                "{who: '256', fake: true, life: 3, firstEvent: 1, lastEvent: 2, epochs: 2,"
                    + " addedEvents: 2}"));
    assertThat(Cli.run("vere", "import", pier, store).succeeds().out()).contains("Added 0 events");

    Path whole = folder.resolve("whole");
    assertThat(Cli.run("vere", "export", "--vere", 3, store, whole).succeeds().err()).isEmpty();
    assertThat(whole.resolve(".urb/log/0i0/epoc.txt")).hasContent("1");
    assertThat(tool("", "mdb_dump", "-s", "EVENTS", whole.resolve(".urb/log/0i0")))
        .endsWith("HEADER=END\n" + event(1) + event(2) + "DATA=END\n");

    Path kept = folder.resolve("kept");
    assertThat(Cli.run("vere", "export", "--keep-epochs", store, kept).succeeds().err())
        .contains("cannot boot");
    assertThat(tool("", "mdb_dump", "-s", "EVENTS", kept.resolve(".urb/log/0i1")))
        .endsWith("HEADER=END\n" + event(2) + "DATA=END\n");
    Cli.run("vere", "export", store, kept).fails(ExitCode.FAILED, "exists already");
    Cli.run("vere", "export", "--log", "x", store, kept).fails(ExitCode.FAILED, "no log \"x\"");
    Cli.run("vere", "export", "--vere", 5, store, kept).fails(ExitCode.USAGE, "3 or 4");
    Cli.run("check", store).succeeds();
  }

  @Test
  void aRefusalCreatesNothing() throws IOException {
    Files.writeString(pier.resolve(".urb/log/0i1/epoc.txt"), "3");
    Cli.run("vere", "import", pier, store).fails(ExitCode.FAILED, "epoc.txt", "format 3");
    Cli.run("vere", "import", folder, store).fails(ExitCode.FAILED, "not a pier");
    Cli.run("vere", "export", store, folder.resolve("copy")).fails(ExitCode.FAILED);
    assertThat(store).doesNotExist();
    assertThat(folder.resolve("copy")).doesNotExist();
  }

  private static String tool(String input, Object... words) {
    return Command.of(words).withInput(input).run().assertSuccess();
  }
}
